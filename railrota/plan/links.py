"""From a plan's duties to a circulation on a network."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from railrota.hypergraph.circulation import Circulation, Leg, Link, Slot, Stand
from railrota.hypergraph.network import Network, Role
from railrota.plan.rows import Row, Timed, by_duty, cycles, misfit


def from_duties(network: Network, duties: pd.DataFrame) -> Circulation:
    """Raises InputError if the plan names what the network lacks. Whether it keeps the rules is not asked."""
    reader, rows = _Reader(network), by_duty(duties)
    if network.cyclic:
        for rotation in cycles(rows):
            reader.rotation([row for duty in rotation for row in rows[duty]], rotation)
    else:
        reader.exception_duties(rows)
    return reader.circulation()


class _Numbers(dict[Any, int]):
    """Numbers things, and says which one is missing."""

    def __init__(self, things: Iterable[Hashable], wording: str) -> None:
        super().__init__((thing, number) for number, thing in enumerate(things) if thing is not None)
        self.wording = wording

    def __missing__(self, thing: Hashable) -> int:
        raise misfit("there is no " + self.wording.format(thing))


class _Reader:
    def __init__(self, network: Network) -> None:
        self.network, self.settings = network, network.scenario.settings
        trips, deadheads = network.trips, network.scenario.deadheads
        keys = zip(trips.name, trips.day.tolist(), trips.role == Role.TRIP, strict=True)
        self.trips = _Numbers(
            ((name, day) if timetabled else None for name, day, timetabled in keys),
            "train {0[0]} on day {0[1]}",
        )
        self.deadheads = _Numbers(
            zip(deadheads["origin"], deadheads["destination"], strict=True), "empty run from {0[0]} to {0[1]}"
        )
        self.stations = _Numbers(network.stations.names, "station {}")
        self.types = _Numbers(network.fleet.names, "unit type {}")
        self.services = _Numbers(network.services.names, "service {}")
        self.kinds: dict[Slot, int] = {}
        self.links: dict[Slot, Link] = {}
        self.idle: list[tuple[int, int]] = []
        self.pairs: set[tuple[int, str]] = set()
        self.empty_runs: dict[tuple[str, int], int] = {}

    def rotation(self, rows: list[Row], duties: list[str]) -> None:
        begins = {duty: number * self.settings.period for number, duty in enumerate(duties)}
        timed = [(begins[row.duty] + row.leaves(self.settings), row) for row in rows]
        first = next((place for place, row in enumerate(rows) if row.activity == "trip"), None)
        if any(row.activity == "start" for row in rows):
            raise misfit("it is the plan of an exception horizon, and does not repeat")
        if first is None:
            self.idle += [(self.stations[rows[0].origin], self.types[rows[0].unit_type])] * len(duties)
            return
        length = len(duties) * self.settings.period
        onward = timed[first + 1 :] + [(clock + length, row) for clock, row in timed[:first]]
        clock, row = timed[first]
        slot = self.slot(row)
        self.follow(slot, clock + row.duration, row, onward, slot, clock + length)

    def exception_duties(self, duties: dict[str, list[Row]]) -> None:
        horizon, trips = self.network.horizon, self.network.trips
        assert horizon
        finishes = {duty: slot for slot, duty in horizon.duties.items() if slot not in horizon.openings}
        if set(duties) != set(finishes) or {rows[0].next_duty for rows in duties.values()} != set(finishes):
            raise misfit("it does not have, and take up, each duty of the reference once")
        for start, opening in horizon.openings.items():
            rows = duties[horizon.duties[start]]
            if [row.key for row in rows[: len(opening)]] != [row.key for row in opening]:
                raise misfit(f"duty {rows[0].duty} does not open with a start row and its frozen runs")
            finish = finishes[rows[0].next_duty]
            onward = [(row.leaves(self.settings), row) for row in rows[len(opening) :]]
            arrives, leaves = int(trips.arrival[start[0]]), int(trips.departure[finish[0]])
            self.follow(start, arrives, rows[len(opening) - 1], onward, finish, leaves)
            self.kinds[start] = horizon.kinds[start]
            trailing = bool(self.network.fleet.kind_trailing[horizon.kinds[finish]])
            self.kinds[finish] = self.network.fleet.kind(self.types[rows[0].unit_type], trailing)

    def follow(
        self, slot: Slot, arrives: int, run: Row, onward: list[Timed], last: Slot, leaves: int
    ) -> None:
        """Links a unit from `slot`, whose row is `run`, through its further rows to `last`."""
        stands, legs = [self.stand(run)], list[Leg]()
        for clock, row in onward:
            if row.activity == "trip":
                following = self.slot(row)
                self.links[slot] = Link(following, clock - arrives, tuple(stands), tuple(legs))
                slot, arrives, stands, legs = following, clock + row.duration, [self.stand(row)], []
            elif row.activity == "empty":
                train = self.empty_runs.setdefault(row.key, len(self.empty_runs))
                deadhead = self.deadheads[row.origin, row.destination]
                legs.append(Leg(deadhead, clock - arrives, train, (row.position or 1) - 1))
                stands.append(self.stand(row))
            else:  # an idle duty prolongs the stand
                stands[-1] = stands[-1]._replace(services=stands[-1].services + self.stand(row).services)
        self.links[slot] = Link(last, leaves - arrives, tuple(stands), tuple(legs))

    def slot(self, row: Row) -> Slot:
        trips, fleet = self.network.trips, self.network.fleet
        trip = self.trips[row.key]
        slot = trip, (row.position or 1) - 1
        timetabled = trips.departure[trip], trips.arrival[trip] - trips.departure[trip]
        if (row.leaves(self.settings), row.duration) != timetabled:
            raise misfit(f"train {row.train} has other times on day {row.day}")
        if slot in self.kinds:
            raise misfit(f"train {row.train} has two units in position {row.position} on day {row.day}")
        self.kinds[slot] = fleet.kind(self.types[row.unit_type], row.marked_end == "trailing")
        if row.coupled_with:
            self.pairs.add((trip, row.coupled_with))
        return slot

    def stand(self, row: Row) -> Stand:
        return Stand(row.then == "depot", tuple(self.services[name] for name in row.services))

    def circulation(self) -> Circulation:
        trips, portions = self.network.trips, self.network.portions
        units: dict[int, tuple[int, ...]] = {}
        for (trip, position), kind in sorted(self.kinds.items()):
            units[trip] = (*units.get(trip, ()), kind)
            if position + 1 != len(units[trip]) or units[trip] not in self.network.compositions.index:
                raise misfit(f"the units of train {trips.name[trip]} on day {trips.day[trip]} form no train")
        coupled = [
            pair
            for pair, (front, rear) in enumerate(zip(portions.front, portions.rear, strict=True))
            if (front, trips.name[rear]) in self.pairs
        ]
        return Circulation(units, self.links, tuple(coupled), self.idle)
