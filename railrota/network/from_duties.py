"""From a plan's duties to a circulation on a network."""

from collections.abc import Hashable, Iterable
from itertools import zip_longest
from typing import Any

import pandas as pd

from railrota.errors import Fault, InputError
from railrota.network.circulation import Circulation, EmptyRun, Link, Slot, Stand
from railrota.network.network import Network, Role
from railrota.network.open_ends import finish_slots, turned_round
from railrota.network.shifts import MINUTE
from railrota.plan.form import service_times
from railrota.plan.roster import Roster, Row, cycles
from railrota.plan.rows import Timed, duration, leaves, midnight, uncut
from railrota.scenario import DAY


def from_duties(network: Network, duties: pd.DataFrame) -> Circulation:
    """Raises InputError if the plan names what the network lacks. Whether it keeps the rules is not asked."""
    reader, roster = _Reader(network), Roster(duties)
    if network.cyclic and (orphans := roster.duties.keys() - roster.previous.keys()):
        raise _misfit(f"no duty has {min(orphans)} as its next_duty")
    if not network.cyclic:
        reader.exception_duties(roster.duties)
    elif roster.has_starts:
        raise _misfit("it is the plan of an exception horizon, and does not repeat")
    else:
        for rotation in cycles(roster):
            reader.rotation(uncut(roster, rotation, reader.settings), len(rotation))
    return reader.circulation()


def _misfit(why: str) -> InputError:
    return InputError(Fault(f"the plan does not fit this scenario: {why}", "duties.csv"))


def _without_begun(row: Row, kept: Row, arrival: int) -> Row:
    """An allocation's stand under way, with the services that are left to do and its anchor's `arrival`."""
    times = dict(zip_longest(row.services, row.services_at))
    left = {name: time for name, time in times.items() if name and name not in kept.services}
    timed = tuple(left.values()) if all(left.values()) else ()
    return row._replace(activity="trip", arrival=arrival, services=tuple(left), services_at=timed)


def _prolonged(stand: Stand, more: Stand) -> Stand:
    starts = dict(zip_longest(stand.services, stand.starts))
    for service, start in zip_longest(more.services, more.starts):
        if starts.get(service) is None:
            starts[service] = start
    timed = any(start is not None for start in starts.values())
    return Stand(stand.depot, tuple(starts), tuple(starts.values()) if timed else ())


class _Numbers(dict[Any, int]):
    """Numbers things, and says which one is missing."""

    def __init__(self, things: Iterable[Hashable], wording: str) -> None:
        super().__init__((thing, number) for number, thing in enumerate(things) if thing is not None)
        self.wording = wording

    def __missing__(self, thing: Hashable) -> int:
        raise _misfit("there is no " + self.wording.format(thing))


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
        self.shifts: dict[int, int] = {}
        self.idle: list[tuple[int, int]] = []
        self.pairs: set[tuple[int, str]] = set()
        self.empty_runs: dict[tuple[str, int], int] = {}

    def rotation(self, timed: list[Timed], duties: int) -> None:
        first = next((place for place, (_, row) in enumerate(timed) if row.activity == "trip"), None)
        if first is None:
            _, row = timed[0]
            self.idle += [(self.stations[row.origin], self.types[row.unit_type])] * duties
            return
        length = duties * self.settings.period
        onward = timed[first + 1 :] + [(clock + length, row) for clock, row in timed[:first]]
        clock, row = timed[first]
        slot = self.slot(row)
        self.follow(slot, clock + duration(row), row, onward, slot, clock + length)

    def exception_duties(self, duties: dict[str, list[Row]]) -> None:
        horizon, trips = self.network.horizon, self.network.trips
        assert horizon
        if set(duties) != {horizon.duties[slot] for slot in horizon.openings}:
            raise _misfit(
                f"it does not have the {'vehicles' if self.settings.dates else 'duties of the reference'}"
            )
        begins = {horizon.duties[slot]: int(trips.arrival[slot[0]]) for slot in horizon.openings}
        for duty, rows in duties.items():
            if rows[-1].is_run and (rows[-1].activity == "empty" or rows[-1].key in self.trips):
                begins[duty] = self.leaves(rows[-1]) + duration(rows[-1])
        finishes = finish_slots(
            self.network, {duty: (rows[-1], begins[duty]) for duty, rows in duties.items()}
        )
        if len(set(finishes.values())) < len(duties):
            raise _misfit("its units do not each have a duty to take up, or a place to end in")
        for start, opening in horizon.openings.items():
            rows = duties[horizon.duties[start]]
            if rows[0].is_run or [row.train for row in rows[: len(opening)]] != [
                row.train for row in opening
            ]:
                raise _misfit(f"duty {rows[0].duty} does not open with a start row and its frozen runs")
            finish, last = finishes[rows[0].duty], rows[len(opening) - 1]
            onward = [(self.leaves(row), row) for row in rows[len(opening) :]]
            arrives, closes = int(trips.arrival[start[0]]), int(trips.departure[finish[0]])
            if self.settings.dates:
                last = _without_begun(
                    last, opening[-1], arrives - (last.day - 1) * DAY + self.settings.day_starts
                )
            self.follow(start, arrives, last, onward, finish, closes)
            self.kinds[start] = self.kind_at(start, rows[0], onward[0][1] if onward else None, False)
            self.kinds[finish] = self.kind_at(finish, rows[0], rows[-1] if onward else None, True, start)

    def kind_at(self, slot: Slot, first: Row, run: Row | None, after: bool, start: Slot | None = None) -> int:
        """At an anchor that leaves the marked end open, it follows from the unit's nearest run."""
        network, fleet = self.network, self.network.fleet
        assert network.horizon
        if slot in network.horizon.kinds:
            trailing = bool(fleet.kind_trailing[network.horizon.kinds[slot]])
        elif run and fleet.oriented:
            trailing = (run.marked_end == "trailing") != turned_round(network, run, after)
        else:
            trailing = bool(start and fleet.kind_trailing[self.kinds[start]])
        return fleet.kind(self.types[first.unit_type], trailing)

    def follow(
        self, slot: Slot, arrives: int, run: Row, onward: list[Timed], last: Slot, closes: int
    ) -> None:
        """Links a unit from `slot`, whose row is `run`, through its further rows to `last`."""
        stands, legs, begins = [self.stand(run, arrives)], list[EmptyRun](), arrives
        for clock, row in onward:
            if row.activity == "trip":
                following = self.slot(row)
                self.links[slot] = Link(following, clock - arrives, tuple(stands), tuple(legs))
                arrives = begins = clock + duration(row)
                slot, stands, legs = following, [self.stand(row, begins)], []
            elif row.activity == "empty":
                train = self.empty_runs.setdefault(row.key, len(self.empty_runs))
                deadhead = self.deadheads[row.origin, row.destination]
                legs.append(EmptyRun(deadhead, clock - arrives, train, (row.position or 1) - 1))
                begins = clock + duration(row)
                stands.append(self.stand(row, begins))
            else:  # an idle duty prolongs the stand
                horizon = clock - clock % self.settings.period
                stands[-1] = _prolonged(stands[-1], self.stand(row, begins - horizon))
        self.links[slot] = Link(last, closes - arrives, tuple(stands), tuple(legs))

    def slot(self, row: Row) -> Slot:
        trips, fleet = self.network.trips, self.network.fleet
        trip = self.trips[row.key]
        slot = trip, (row.position or 1) - 1
        shift = self.shift(row)
        allowed = shift % MINUTE == 0 and -trips.earlier[trip] <= shift <= trips.later[trip]
        same = duration(row) == trips.arrival[trip] - trips.departure[trip]
        if not (allowed and same and self.shifts.setdefault(trip, shift) == shift):
            raise _misfit(f"train {row.train} has other times on day {row.day}")
        if slot in self.kinds:
            raise _misfit(f"train {row.train} has two units in position {row.position} on day {row.day}")
        self.kinds[slot] = fleet.kind(self.types[row.unit_type], row.marked_end == "trailing")
        if row.coupled_with:
            self.pairs.add((trip, row.coupled_with))
        return slot

    def shift(self, row: Row) -> int:
        period, timetabled = self.settings.period, int(self.network.trips.departure[self.trips[row.key]])
        return (leaves(row, self.settings) - timetabled + period // 2) % period - period // 2

    def leaves(self, row: Row) -> int:
        """In an exception, where a trip that is moved past the end of the horizon does not come round."""
        if row.activity != "trip":
            return leaves(row, self.settings)
        return int(self.network.trips.departure[self.trips[row.key]]) + self.shift(row)

    def stand(self, row: Row, begins: int) -> Stand:
        """For a row without a run, `begins` says when the stand does, counted from that row's horizon."""
        arrival = (row.arrival or 0) if row.is_run else begins - midnight(row, self.settings)
        times = service_times(row)
        starts = tuple(times[name] - arrival for name in row.services) if times else ()
        return Stand(row.then == "depot", tuple(self.services[name] for name in row.services), starts)

    def circulation(self) -> Circulation:
        trips, portions = self.network.trips, self.network.portions
        units: dict[int, tuple[int, ...]] = {}
        for (trip, position), kind in sorted(self.kinds.items()):
            units[trip] = (*units.get(trip, ()), kind)
            if position + 1 != len(units[trip]) or units[trip] not in self.network.compositions.index:
                raise _misfit(f"the units of train {trips.name[trip]} on day {trips.day[trip]} form no train")
        coupled = [
            pair
            for pair, (front, rear) in enumerate(zip(portions.front, portions.rear, strict=True))
            if (front, trips.name[rear]) in self.pairs
        ]
        shifts = {trip: shift for trip, shift in self.shifts.items() if shift}
        return Circulation(units, self.links, tuple(coupled), self.idle, shifts)
