"""The integer model by unit: each slot takes one link, and the kind of its unit flows along it."""

import time
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.network.circulation import Circulation, Link, Slot, rotations_of
from railrota.network.network import Network, Role
from railrota.network.support import Support
from railrota.optim.builder import Builder
from railrota.optim.mip import solve_program
from railrota.optim.program import Effort, Outcome
from railrota.solve.rotations.fleet import fleet_limits
from railrota.solve.rotations.integer import cuts, extras, tracers, wear
from railrota.solve.rotations.integer.arcs import UnitArcs
from railrota.solve.rotations.integer.turns import MOST_SERVICES, UnitScope, cancellable, coupled_trips

# Empty runs may leave at any time and in chains, of which the model has only a few.
UNIT_BOUND = Support.of(
    "the bound of the integer model by unit",
    keeps="CAPACITY MAX_STOCK TURN_COSTS FIXED_TURNS OPTIONAL_TRIPS FLEET_LIMITS ORIENTATION REGULARITY "
    "TEMPLATES EXCEPTION MAINTENANCE HOME MAX_ROTATION OUTAGES",
    relaxes="ROTATION_TEMPLATES",
)

# It takes coupled units, idle units and the choice of trains from the plan that it starts from.
UNIT_MODEL = Support.of(
    "the integer model by unit",
    keeps="CAPACITY MAX_STOCK TURN_COSTS FIXED_TURNS OPTIONAL_TRIPS FLEET_LIMITS ORIENTATION REGULARITY "
    "TEMPLATES EXCEPTION MAINTENANCE HOME MAX_ROTATION OUTAGES EMPTY_RUNS",
    relaxes="COUPLING PORTIONS MIN_STOCK MISSIONS EXCLUSIONS ROTATION_TEMPLATES",
)


@dataclass(frozen=True, eq=False)
class Result:
    """`bound` is proved for the model that was solved, inf if that has no solution."""

    circulation: Circulation | None
    bound: float
    cuts: int


def is_relaxation(network: Network) -> bool:
    """Whether the model with an open scope holds every plan, at no more than its cost."""
    return UNIT_BOUND.allows(network.rules) and len(network.services) <= MOST_SERVICES


class UnitModel:
    """`kinds` are the kinds that it may use, and `withheld` what it must leave of each pool and type.

    With `serviced` off it knows nothing of maintenance; a `penalty` below inf makes its limits soft.
    """

    def __init__(
        self,
        network: Network,
        scope: UnitScope,
        *,
        kinds: Bools | None = None,
        withheld: Floats | float = 0.0,
        serviced: bool = True,
        penalty: float = inf,
    ) -> None:
        self.network, self.scope, self.serviced = network, scope, serviced
        kinds = np.ones(len(network.fleet.kind_type), bool) if kinds is None else kinds
        self.arcs = arcs = UnitArcs(network, scope, kinds, serviced)
        self._builder = builder = Builder()
        settings = network.scenario.settings
        irregular = settings.costs.irregular * (settings.horizon == "week")
        cost = arcs.cost + irregular * (network.trips.role[arcs.trip[arcs.link]] == Role.TRIP)
        self._columns = builder.columns(
            len(arcs), cost + serviced * wear.service_costs(arcs), 1.0, integer=True
        )
        self._add_flow()
        if network.horizon:
            tracers.add_duty_rules(builder, arcs, network.horizon)
        else:
            self._add_fleet(withheld)
        extras.add_depots(builder, arcs)
        if irregular:
            extras.add_regularity(builder, arcs, irregular)
        if serviced and len(arcs):
            wear.add_maintenance(builder, arcs, penalty)

    def solve(self, effort: Effort, lazily: bool = True) -> Result:
        """Solve, cut off the bad rotations, and solve again until there are none or the time is up."""
        deadline, bound, count = time.monotonic() + effort.seconds, -inf, 0
        while True:
            program = self._builder.program(self.network.constant)
            solution = solve_program(program, effort.until(deadline), self._start(len(program.cost)))
            bound = max(bound, solution.bound)
            if solution.x is None or solution.outcome == Outcome.INFEASIBLE:
                return Result(None, bound, count)
            chosen = np.flatnonzero(solution.x[self._columns] > 0.5)
            circulation = self._circulation(chosen)
            added = lazily and self.network.cyclic and self._cut(circulation)
            if not added:
                return Result(circulation, bound, count)
            count += added

    def _add_flow(self) -> None:
        arcs, builder, trips = self.arcs, self._builder, self.network.trips
        source, target, kinds = (
            arcs.source[arcs.link],
            arcs.target[arcs.link],
            len(self.network.fleet.kind_type),
        )
        role, base = trips.role[arcs.slot_trip], self.scope.base
        covered = builder.rows(len(arcs.slots), 1.0, 1.0)
        builder.put(covered[source], self._columns)
        finishing = role[target] == Role.FINISH
        builder.put(covered[target[finishing]], self._columns[finishing])
        passing = builder.rows(len(arcs.slots) * kinds, 0.0, 0.0).reshape(-1, kinds)
        builder.put(passing[source, arcs.kind], self._columns, role[source] == Role.TRIP)
        builder.put(passing[target, arcs.next_kind], self._columns, -1.0 * ~finishing)
        optional = cancellable(self.network) - coupled_trips(self.network, base) - self.scope.held
        spared = np.flatnonzero(np.isin(arcs.slot_trip, list(optional)))
        builder.put(
            covered[spared], builder.columns(len(spared), trips.cancel_cost[arcs.slot_trip[spared]], 1.0)
        )
        for trip in set(base.units if base else range(len(trips))).difference(arcs.slot_trip.tolist()):
            # It has no link at all: cancelled if it may be, or else the end of the model.
            builder.put(
                builder.rows(1, 1.0, 1.0),
                builder.columns(1, trips.cancel_cost[trip], float(trip in optional)),
            )

    def _add_fleet(self, withheld: Floats | float) -> None:
        uses, limits = fleet_limits(self.network, self.scope.base)
        for use, limit in zip(uses, limits - withheld, strict=True):
            if limit < inf:
                self._builder.put(
                    self._builder.rows(1, upper=limit), self._columns, use[self.arcs.type] * self.arcs.units
                )

    def _start(self, width: int) -> Floats | None:
        arcs, base = self.arcs, self.scope.base
        if base is None:
            return None
        own = np.array(
            [
                base.links.get(arcs.slots[slot]) == link
                for slot, link in zip(arcs.source, arcs.links, strict=True)
            ],
            bool,
        )
        kind = np.array(
            [base.units[trip][position] if trip in base.units else -1 for trip, position in arcs.slots], int
        )
        start = np.zeros(width)
        start[self._columns] = own[arcs.link] & (arcs.kind == kind[arcs.source[arcs.link]])
        return start if start.sum() == len(base.links) else None

    def _circulation(self, chosen: Ints) -> Circulation:
        arcs, due = self.arcs, self.network.services.types
        kinds: dict[Slot, int] = {}
        links: dict[Slot, Link] = {}
        for column in chosen:
            slot, link = arcs.slots[arcs.source[arcs.link[column]]], arcs.links[arcs.link[column]]
            kinds[slot], kinds[link.to] = int(arcs.kind[column]), int(arcs.next_kind[column])
            stands = [
                stand._replace(
                    services=tuple(each for each in stand.services if due[each, arcs.type[column]])
                )
                for stand in link.stands
            ]
            links[slot] = link._replace(stands=tuple(stands))
        units: dict[int, tuple[int, ...]] = {}
        for (trip, _), kind in sorted(kinds.items()):
            units[trip] = (*units.get(trip, ()), kind)
        return (
            replace(self.scope.base, units=units, links=links)
            if self.scope.base
            else Circulation(units, links)
        )

    def _cut(self, circulation: Circulation) -> int:
        arcs, network, count = self.arcs, self.network, 0
        made = [circulation.links.get(arcs.slots[slot]) for slot in arcs.source]
        same = np.array(
            [bool(own) and _route(own) == _route(link) for own, link in zip(made, arcs.links, strict=True)]
        )
        number = {slot: place for place, slot in enumerate(arcs.slots)}
        for rotation in rotations_of(circulation):
            columns = (same & np.isin(arcs.source, [number[slot] for slot in rotation]))[arcs.link]
            if not cuts.is_bad(network, circulation, rotation):
                if not (self.serviced and (missed := cuts.never_serviced(network, circulation, rotation))):
                    continue
                columns &= network.services.types[missed[0], arcs.type]
                columns[wear.visits(arcs, missed[0])[1]] = False
            self._builder.put(self._builder.rows(1, upper=len(rotation) - 1), self._columns[columns])
            count += 1
        return count


def _route(link: Link | None) -> object:
    return link and (link.to, link.gap, link.legs)
