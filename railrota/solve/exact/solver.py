"""Solve a relaxation, make a plan of its solution, tighten it where that costs more, and go on."""

from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from railrota.arrays import Floats
from railrota.garbage import uncollected
from railrota.network.network import Network
from railrota.network.shifts import MINUTE
from railrota.network.support import Support
from railrota.optim.regions import Region
from railrota.solve.exact.choices import Choice, Choices
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.model import Detail, ExactModel, details_of
from railrota.solve.exact.plans import Planner
from railrota.solve.exact.terms import CLOSE, Terms, has_many_trips
from railrota.solve.exact.timing import narrowed
from railrota.solve.exact.trains import choices_for
from railrota.solve.exact.ways import EmptyWay
from railrota.solve.exact.windows import all_ways
from railrota.solve.tuning import exact as tuning

EXACT = Support.of(
    "the exact model",
    keeps="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS OPTIONAL_TRIPS "
    "MISSIONS EXCLUSIONS FLEET_LIMITS ORIENTATION REGULARITY MAINTENANCE HOME MAX_ROTATION TEMPLATES "
    "ROTATION_TEMPLATES THROUGH PLATFORMS SIDINGS TRACTION CLOSURES SLOTS STANDBY SHIFTS DIAGRAMS",
)


def is_small(network: Network, most: int = tuning.MOST_WAYS) -> bool:
    """Whether the exact model knows its rules, and has at `most` so many ways to run."""
    trips, runs, stations = network.trips, network.deadheads, len(network.stations)
    if not (EXACT.allows(network.rules) and 0 < len(trips) <= tuning.MOST_TRIPS):
        return False
    leaving, entering = (np.bincount(end, minlength=stations) for end in (runs.origin, runs.destination))
    beside = leaving[trips.destination] + entering[trips.origin]
    shifts = 1 + (trips.earlier + trips.later) // MINUTE
    ways = np.isfinite(network.trip_cost).sum(axis=1) * shifts @ (1 + beside)
    return bool(ways <= most) and len(network.services) <= tuning.MOST_SERVICES


def solve_exactly(network: Network, terms: Terms) -> None:
    """Until the best plan is proved optimal, it is proved that there is none, or the `terms` end it."""
    if unknown := EXACT.unknown(network.rules):
        raise ValueError(f"the exact model does not know {', '.join(unknown)}")
    tightening = _Tightening(network, terms)
    for _ in count() if terms.rounds is None else range(tuning.STEPS_IN_ROUND * terms.rounds):
        if terms.left() < 0.05 or tightening.bound >= terms.cutoff():
            return
        if tightening.silent >= tuning.MOST_SILENT:
            return
        if terms.briefly and Detail.PAIRS in tightening.detail and has_many_trips(network):
            return
        with uncollected():
            tightening.step()


class _Tightening:
    def __init__(self, network: Network, terms: Terms) -> None:
        self.terms, self.gaps = terms, Gaps(network)
        self.planner, self.ways = Planner(self.gaps, terms), all_ways(self.gaps)
        self.detail, self.bound = Detail.TRAINS, -inf
        self.regions: tuple[Region, ...] = (Region(),)  # of the totals, in which a better plan may lie
        self.failures = 0  # solves of this model that did not come to an end
        self.silent = 0  # solves in a row without even a bound, as when HiGHS can't be run

    def step(self) -> None:
        terms, paired, cutoff = self.terms, Detail.PAIRS in self.detail, self.terms.cutoff()
        trips = [way for way in self.ways.trips if way.floor < cutoff]
        empties = [way for way in self.ways.empties if way.floor < cutoff]
        self.ways = replace(self.ways, trips=trips, empties=empties)
        choices = choices_for(self.gaps, self.ways, paired)
        model = ExactModel(choices, self._pruned(choices) if paired else choices.all, self.detail)
        turns, last = divmod(self.failures, len(tuning.NODES))
        nodes, cutting = tuning.NODES[last] << 2 * turns, last == len(tuning.NODES) - 1
        patience = inf if self.failures else tuning.PATIENCE
        regions = [region for region in self.regions if region.bound < cutoff]
        solution, floors, self.regions = terms.solve(
            model, tuning.RELAXATION_SHARE, nodes, self.bound, cutting, regions, patience
        )
        self._learn(model, min(solution.bound, cutoff), np.minimum(floors, cutoff))
        # Nothing in this model is cheaper than the bound, so a solution at the bound is its best.
        solved = solution.objective <= self.bound + CLOSE * abs(self.bound)
        self.failures += not solved
        self.silent = self.silent + 1 if solution.bound == -inf else 0
        if solution.x is None:
            return
        chosen, cost = model.chosen(solution.x), solution.objective
        if model.complete and not any(isinstance(choice.way, EmptyWay) for choice in chosen):
            terms.hand_in(model, solution.x)
        on_time = terms.cutoff() <= cost or self.planner.plan(chosen, cost, self.detail, self.ways)
        if not on_time or model.complete:
            self.ways = narrowed(self.gaps, self.ways, chosen)
        if terms.cutoff() > cost and terms.left() > 0:
            self._follow_closer(choices, chosen, cost, on_time and solved)

    def _follow_closer(self, choices: Choices, chosen: dict[Choice, float], cost: float, stuck: bool) -> None:
        """Adds the first details under which this solution costs more. If there are none, it pairs stands."""
        missing = details_of(self.gaps.network) & ~self.detail
        basis = missing & Detail.SERVICES  # the other details of maintenance build on it
        if basis and len(self.ways.empties) + len(choices.network.trips) <= tuning.FEW_RUNS:
            basis |= missing & Detail.DEADLINES  # with them a small model is solved sooner
        kept, added = list(dict.fromkeys([*choices.fleets, *chosen])), Detail.TRAINS
        queues = missing & Detail.QUEUES
        layers = missing & ~(queues if choices.paired else queues | Detail.PAIRS | Detail.CYCLES)
        trials = list(layers)
        if queues and not choices.paired:
            trials += [queues, *(queues | layer for layer in layers & ~basis)]
        if stuck:
            added = layers if choices.paired else (queues or missing & Detail.PAIRS) | basis
        for detail in trials:
            trial = ExactModel(choices, kept, self.detail | detail | basis)
            found = self.terms.solve(trial, tuning.PLAN_SHARE, tuning.PLAN_NODES, cost)[0]
            if found.objective > cost + CLOSE * abs(cost):
                added = detail | basis
                break
        if Detail.PAIRS in added:  # layers are much larger on pairs, and may no longer be needed
            self.detail &= Detail.SERVICES
        if added:
            self.detail, self.failures = self.detail | added, 0

    def _learn(self, model: ExactModel, bound: float, floors: Floats) -> None:
        if bound > self.bound:
            self.bound = bound
            self.terms.prove(bound)
        found = {
            each.way: floor for each, floor in zip(model.kept, floors.tolist(), strict=False) if each.way
        }
        trips = [way._replace(floor=max(way.floor, found.get(way, -inf))) for way in self.ways.trips]
        empties = [way._replace(floor=max(way.floor, found.get(way, -inf))) for way in self.ways.empties]
        self.ways = replace(self.ways, trips=trips, empties=empties)

    def _pruned(self, choices: Choices) -> list[Choice]:
        """Without the choices that the trains alone show to be too dear."""
        if (cutoff := self.terms.cutoff()) == inf:
            return choices.all
        model = ExactModel(choices, choices.all, Detail.TRAINS)
        floors = self.terms.solve(
            model, tuning.PRUNING_SHARE, tuning.PLAN_NODES, regions=self.regions
        ).floors.tolist()
        cheap = zip(choices.all, floors, strict=False)
        return [choice for choice, floor in cheap if floor < cutoff or choice in choices.fleets]
