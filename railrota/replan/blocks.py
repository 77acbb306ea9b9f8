"""A reference plan from the blocks of an operator's GTFS feed.

A block is one unit's trips on one service day. Feeds don't say what the unit does next, so each block is
handed on to one of a later day: at the same station if possible, soon, and to its own id at a tie.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from railrota.arrays import Ints
from railrota.errors import Fault, InputError
from railrota.network.build import build_network
from railrota.network.network import Network
from railrota.network.rules import deadhead_between, longest_stand, turn_time
from railrota.plan.plan import Plan
from railrota.plan.roster import Row
from railrota.plan.rows import Timed, cut, duration, empty_names, leaves, new_row, on_the_clock, to_frame
from railrota.scenario import DAY, Scenario

MOST_BLOCKS = 8_000  # counted on each day; their assignment takes a square matrix


@dataclass(frozen=True)
class _Block:
    name: str
    day: int
    trips: list[Row]
    unit_types: frozenset[str]  # those that all of its trips allow


def plan_from_blocks(scenario: Scenario, blocks: Mapping[tuple[str, int], str]) -> Plan:
    """The plan is not checked: an operator need not keep our rules. Trips without a block are left out."""
    chained = _blocks(scenario, blocks)
    network = build_network(scenario)
    following, gaps = _hand_on(network, chained)
    settings, between = scenario.settings, _Between(network)
    rows: list[Row] = []
    units: Counter[str] = Counter()
    seen: set[int] = set()
    for first in range(len(chained)):
        if first in seen:
            continue
        begins = clock = leaves(chained[first].trips[0], settings)
        trips, types, number = list[Timed](), set(scenario.unit_types["unit_type"]), first
        while number not in seen:
            seen.add(number)
            block = chained[number]
            trips += [(clock + _since_first(block, trip), trip) for trip in block.trips]
            clock = trips[-1][0] + duration(trips[-1][1]) + int(gaps[number])
            types &= block.unit_types
            number = int(following[number])
        names = list(scenario.unit_types["unit_type"])
        unit_type = next((name for name in names if name in types), names[0])
        horizons = (clock - begins) // settings.period
        runs = list(between.fill(trips, clock))
        rows += cut(
            runs, horizons, settings.period, chained[first].name + _day(scenario, chained[first]), unit_type
        )
        units[unit_type] += horizons
    trip_count = sum(len(block.trips) for block in chained)
    note = f"the reference has the feed's {len({block.name for block in chained})} blocks"
    return Plan(to_frame(rows), units_by_type=dict(units), trips=trip_count, notes=(note,))


def _day(scenario: Scenario, block: _Block) -> str:
    """Keeps rotations apart that begin with one block id on different days."""
    return f"/{block.day}" if scenario.settings.days > 1 else ""


def _since_first(block: _Block, trip: Row) -> int:
    return (trip.departure or 0) - (block.trips[0].departure or 0)


def _blocks(scenario: Scenario, blocks: Mapping[tuple[str, int], str]) -> list[_Block]:
    trips = scenario.trips()
    trips["block"] = [blocks.get(key, "") for key in zip(trips["train"], trips["day"], strict=True)]
    every_type = frozenset(scenario.unit_types["unit_type"])
    columns = "train", "day", "origin", "departure", "destination", "arrival", "km"
    grouped: dict[tuple[int, str], list[dict]] = {}
    for trip in trips[trips["block"] != ""].sort_values(["day", "departure"]).to_dict("records"):
        grouped.setdefault((trip["day"], trip["block"]), []).append(trip)
    if not grouped:
        message = "no trip of the chosen days has a block_id, so the feed can't be a reference: plan it first"
        raise InputError(Fault(message, "trips.txt", column="block_id"))
    if len(grouped) > MOST_BLOCKS:
        message = f"{len(grouped):,} blocks are over the limit of {MOST_BLOCKS:,}: select routes or one day"
        raise InputError(Fault(message, "trips.txt", column="block_id"))
    return [
        _Block(
            name,
            day,
            [new_row(position=1, **{column: trip[column] for column in columns}) for trip in members],
            every_type.intersection(*(trip["unit_types"] for trip in members if trip["unit_types"])),
        )
        for (day, name), members in grouped.items()
    ]


def _hand_on(network: Network, blocks: list[_Block]) -> tuple[Ints, Ints]:
    """Each block's next block, and the seconds between the two."""
    settings, deadheads = network.scenario.settings, network.deadheads
    stations = {name: number for number, name in enumerate(network.stations.names)}
    ends = np.array([stations[block.trips[-1].destination] for block in blocks])[:, None]
    starts = np.array([stations[block.trips[0].origin] for block in blocks])
    day = np.array([block.day for block in blocks])
    names = np.unique([block.name for block in blocks], return_inverse=True)[1]
    fleets = list({block.unit_types for block in blocks})
    fleet = np.array([fleets.index(block.unit_types) for block in blocks])
    foreign = np.array([[not one & other for other in fleets] for one in fleets])

    min_turn = turn_time(network, np.arange(len(stations)))
    origin, destination = deadheads.origin, deadheads.destination
    needed = np.tile(min_turn[:, None], len(stations))
    needed[origin, destination] += deadheads.duration + min_turn[destination]
    distance = np.full(needed.shape, 100.0)  # in horizons of waiting; a jump is the last resort
    distance[origin, destination] = 2 + deadheads.km / 1000
    np.fill_diagonal(distance, 0)
    np.fill_diagonal(needed, min_turn)

    gap = ((day - day[:, None] - 1) % settings.days + 1) * DAY
    gap += np.array([block.trips[0].departure for block in blocks])
    gap -= np.array([block.trips[-1].arrival for block in blocks])[:, None]
    gap += np.maximum(-((gap - needed[ends, starts]) // settings.period), 0) * settings.period
    cost = gap / settings.period + distance[ends, starts] + 1e-5 * (names != names[:, None])
    cost += 1000 * foreign[fleet[:, None], fleet]
    block, following = linear_sum_assignment(cost)
    return following, gap[block, following]


class _Between:
    """What a unit does between two trips: the stand, and an empty run where the scenario has one."""

    def __init__(self, network: Network) -> None:
        self.network, self.settings = network, network.scenario.settings
        self.stations = {name: number for number, name in enumerate(network.stations.names)}
        self.between = deadhead_between(network)
        self.names = empty_names(set(network.trips.name))

    def fill(self, trips: list[Timed], closes: int) -> Iterator[Timed]:
        network, deadheads = self.network, self.network.deadheads
        for (clock, run), (onward, trip) in zip(trips, [*trips[1:], (closes, trips[0][1])], strict=True):
            place = run.destination
            sets_off = clock + duration(run) + int(turn_time(network, self.stations[place]))
            deadhead = self.between[self.stations[place], self.stations[trip.origin]]
            if deadhead >= 0 and place != trip.origin and sets_off < onward:
                yield clock, run
                day, departure = on_the_clock(sets_off, self.settings)
                arrival = departure + int(deadheads.duration[deadhead])
                clock, run = (
                    sets_off,
                    new_row(
                        activity="empty",
                        train=next(self.names),
                        day=day,
                        origin=place,
                        departure=departure,
                        destination=trip.origin,
                        arrival=arrival,
                        km=float(deadheads.km[deadhead]),
                        position=1,
                    ),
                )
            overstays = onward - clock - duration(run) > longest_stand(
                network, self.stations[run.destination]
            )
            yield clock, run._replace(then="depot" if overstays else "turn")
