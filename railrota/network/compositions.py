"""The fleet and the catalogue of compositions that it can form.

A *kind* is a unit type in one orientation. Where no station asks for an orientation, kinds are types.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NoReturn

import numpy as np

from data_contracts import limits
from railrota.arrays import Bools, Floats, Ints, seconds
from railrota.errors import Fault, InputError
from railrota.scenario import Scenario

SMALL_CATALOGUE = 100
_SHORT, _FEW_TRAINS = 4, 8  # as `limits.LONG_ORDERS` says
_ADVICE = "lower max_units, set max_length or available, or put the unit types in separate families"


@dataclass(frozen=True, eq=False)
class Fleet:
    """Arrays by unit type, by pool (`uses` is pool by type) and by kind."""

    names: list[str]
    unit_cost: Floats  # for the whole horizon
    available: Floats
    seats: Floats
    length: Floats
    pools: list[str]
    pool_available: Floats
    uses: Floats
    kind_type: Ints
    kind_trailing: Bools
    kind_reversed: Ints

    @property
    def oriented(self) -> bool:
        return bool(self.kind_trailing.any())

    def kind(self, unit_type: int, trailing: bool = False) -> int:
        return 2 * unit_type + trailing if self.oriented else unit_type


@dataclass(frozen=True, eq=False)
class Compositions:
    """Arrays by composition. The first ones are the single units, numbered as their kinds."""

    units: list[tuple[int, ...]]  # kinds, from the front
    reversed: Ints
    allowed: Bools  # one that is banned, or has no powered unit, may still be a part of a train
    cost_per_km: Floats
    extra_turn: Ints
    seats: Floats
    length: Floats
    cuts: Ints  # rows of (whole, front part, rear part)

    def __len__(self) -> int:
        return len(self.units)

    @cached_property
    def index(self) -> dict[tuple[int, ...], int]:
        return {units: number for number, units in enumerate(self.units)}

    @cached_property
    def size(self) -> Ints:
        return np.array([len(units) for units in self.units])

    @cached_property
    def kinds(self) -> Ints:
        """Composition by position, padded with -1."""
        width = self.size.max()
        return np.array([units + (-1,) * (width - len(units)) for units in self.units])

    @cached_property
    def alike(self) -> Ints:
        """A number that compositions share if they differ only in the order of their units."""
        return np.unique(np.sort(self.kinds, axis=1), axis=0, return_inverse=True)[1].ravel()

    def total(self, by_kind: np.ndarray) -> Floats:
        """The sum of a figure over each composition's units."""
        return np.append(np.asarray(by_kind, float), 0.0)[self.kinds].sum(axis=1)

    def turned(self, composition: Ints, reverse: np.ndarray) -> Ints:
        return np.where(reverse, self.reversed[composition], composition)


def build_fleet(scenario: Scenario) -> Fleet:
    types, pools = scenario.unit_types, scenario.pools
    states = 2 if (scenario.stations["orientation"] != "").any() else 1
    kinds = np.arange(len(types) * states)
    uses = [[used.count(pool) for used in types["uses"]] for pool in pools["pool"]]
    return Fleet(
        names=list(types["unit_type"]),
        unit_cost=types["cost_per_day"].to_numpy(float) * scenario.settings.days,
        available=types["available"].to_numpy(float),
        seats=types["seats"].to_numpy(float),
        length=types["length"].to_numpy(float),
        pools=list(pools["pool"]),
        pool_available=pools["available"].to_numpy(float),
        uses=np.array(uses, float).reshape(len(pools), len(types)),
        kind_type=kinds // states,
        kind_trailing=kinds % states == 1,
        kind_reversed=kinds ^ (states - 1),
    )


def build_compositions(scenario: Scenario, fleet: Fleet) -> Compositions:
    units = _orders(scenario, fleet)
    index = {kinds: number for number, kinds in enumerate(units)}
    types = [fleet.kind_type[list(kinds)] for kinds in units]

    def total(column: str) -> Floats:
        figures = scenario.unit_types[column].to_numpy(float)
        return np.array([figures[each].sum() for each in types])

    cost_per_km, extra_turn, allowed = total("cost_per_km"), total("extra_turn"), np.ones(len(units), bool)
    stated = {tuple(sorted(row["composition"])): row for row in scenario.compositions.to_dict("records")}
    for number, each in enumerate(types):
        if row := stated.get(tuple(sorted(fleet.names[unit] for unit in each))):
            allowed[number] = row["allowed"]
            for figures, column in (cost_per_km, "cost_per_km"), (extra_turn, "extra_turn"):
                if not np.isnan(row[column]):
                    figures[number] = row[column]
    cuts = [(index[u], index[u[:at]], index[u[at:]]) for u in units for at in range(1, len(u))]
    return Compositions(
        units=units,
        reversed=np.array([index[tuple(fleet.kind_reversed[list(u[::-1])].tolist())] for u in units]),
        allowed=allowed & (total("powered") > 0),
        cost_per_km=cost_per_km,
        extra_turn=seconds(extra_turn),
        seats=total("seats"),
        length=total("length"),
        cuts=np.array(cuts, np.int64).reshape(-1, 3),
    )


def _orders(scenario: Scenario, fleet: Fleet) -> list[tuple[int, ...]]:
    """Every ordered list of one family's kinds that is short enough for some train.

    A small catalogue keeps those that need more units than there are, so that the lack can be named.
    """
    orders = _listed(scenario, fleet, SMALL_CATALOGUE, within_fleet=False)
    if len(orders) > SMALL_CATALOGUE:
        orders = _listed(scenario, fleet, limits.COMPOSITIONS.most, within_fleet=True)
    if len(orders) > limits.COMPOSITIONS.most:
        _refuse(scenario, f"the fleet {limits.COMPOSITIONS.refusal(_ADVICE)}")
    _refuse_long_trains(scenario, fleet, [order for order in orders if len(order) > _SHORT])
    return orders


def _listed(scenario: Scenario, fleet: Fleet, most: int, *, within_fleet: bool) -> list[tuple[int, ...]]:
    """Stops at the length at which there are more than `most`."""
    family = scenario.unit_types["family"].to_numpy()[fleet.kind_type]
    kinds = range(len(family))
    # What each kind takes, and how much of that a train can have: length, units of each type, pools' items.
    takes = scenario.unit_types["length"].to_numpy(float)[:, None]
    room = np.array([max(scenario.trains["max_length"], default=np.inf)])
    if within_fleet:
        takes = np.hstack([takes, np.eye(len(takes)), fleet.uses.T])
        room = np.concatenate([room, fleet.available, fleet.pool_available])
    takes = takes[fleet.kind_type]
    orders: list[tuple[int, ...]] = [(kind,) for kind in kinds]
    latest = orders
    for _ in range(scenario.settings.rules.max_units - 1):
        if len(orders) > most:
            break
        latest = [
            (*front, kind)
            for front, kind in product(latest, kinds)
            if family[kind] == family[front[0]] and (takes[[*front, kind]].sum(axis=0) <= room + 1e-6).all()
        ]
        orders = orders + latest
    return orders


def _refuse_long_trains(scenario: Scenario, fleet: Fleet, long: list[tuple[int, ...]]) -> None:
    """The orders of a long train's units cost the same, and so many ties leave the solvers without a plan."""
    if len(long) <= limits.LONG_ORDERS.most:
        return
    mixes = Counter(tuple(sorted(fleet.kind_type[list(order)].tolist())) for order in long)
    length = scenario.unit_types["length"].to_numpy(float)
    needs = Counter(zip(scenario.trains["unit_types"], scenario.trains["max_length"], strict=True))
    crowded = 0
    for (types, longest), trains in needs.items():
        orders = sum(
            count
            for mix, count in mixes.items()
            if length[list(mix)].sum() <= longest + 1e-6
            and (not types or {fleet.names[each] for each in mix} <= set(types))
        )
        crowded += trains * (orders > limits.LONG_ORDERS.most)
    if crowded > _FEW_TRAINS:
        _refuse(scenario, f"the fleet {limits.LONG_ORDERS.refusal(_ADVICE)}")


def _refuse(scenario: Scenario, problem: str) -> NoReturn:
    most = scenario.settings.rules.max_units
    raise InputError(Fault(f"with max_units = {most}, {problem}", "scenario.toml"))
