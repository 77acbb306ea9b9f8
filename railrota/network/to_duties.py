"""From a circulation to the duties that planners read. `from_duties` is the way back."""

from collections.abc import Iterator
from itertools import count, zip_longest
from typing import Any

import pandas as pd

from railrota.network.circulation import Circulation, Slot, Stand
from railrota.network.network import Network, Role
from railrota.network.open_ends import duty_taken
from railrota.network.service_starts import StandTime, service_starts, stand_times
from railrota.network.shifts import by_trip, moved
from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.plan.rows import (
    Timed,
    cut,
    empty_names,
    in_duty,
    new_row,
    on_the_clock,
    standing,
    to_frame,
    written_times,
)
from railrota.scenario import DAY


def to_duties(network: Network, circulation: Circulation) -> pd.DataFrame:
    writer = _Writer(network, circulation)
    return to_frame(writer.rotations() if network.cyclic else writer.exception_duties())


class _Writer:
    def __init__(self, network: Network, circulation: Circulation) -> None:
        self.network, self.circulation = network, circulation
        shifts = by_trip(network, circulation.shifts)
        self.leaves = moved(network, shifts, shifts).departure.tolist()
        timetable = network.scenario.trips()
        self.departures = dict(
            zip(zip(timetable["train"], timetable["day"], strict=True), timetable["departure"], strict=True)
        )
        trips, portions = network.trips, network.portions
        self.partner: dict[int, str] = {}
        self.arrival_side = trips.arrival_side.copy()
        for pair in circulation.coupled:
            front, rear = int(portions.front[pair]), int(portions.rear[pair])
            self.partner[front], self.partner[rear] = trips.name[rear], trips.name[front]
            if not portions.split[pair]:
                self.arrival_side[rear] = trips.arrival_side[front]
        taken = set(trips.name) | {row.train for rows in self.openings.values() for row in rows}
        self.spare_names = empty_names(taken)
        self.named: dict[int, str] = {}

    @property
    def openings(self) -> dict[Slot, list[Row]]:
        return self.network.horizon.openings if self.network.horizon else {}

    def rotations(self) -> Iterator[Row]:
        network, links = self.network, self.circulation.links
        departure = self.leaves
        numbers, seen = count(1), set()
        for first in sorted(links, key=lambda slot: (self.type_of(slot), departure[slot[0]], slot)):
            slot, clock, runs = first, departure[first[0]], []
            while slot not in seen:
                seen.add(slot)
                runs += self.runs(slot, clock)
                clock += (
                    int(network.trips.arrival[slot[0]] - network.trips.departure[slot[0]]) + links[slot].gap
                )
                slot = links[slot].to
            if runs:
                horizons = (clock - departure[first[0]]) // network.period
                type_name = network.fleet.names[self.type_of(first)]
                yield from cut(runs, horizons, network.period, f"R{next(numbers)}", type_name)
        for station, unit_type in self.circulation.idle:
            name, place = f"R{next(numbers)}", network.stations.names[station]
            duty = f"{name}.1"
            yield in_duty(standing("idle", place, "depot"), name, duty, duty, network.fleet.names[unit_type])

    def exception_duties(self) -> Iterator[Row]:
        horizon, trips, links = self.network.horizon, self.network.trips, self.circulation.links
        assert horizon
        for slot, opening in horizon.openings.items():
            start, last = opening[0], opening[-1]
            partner = last.coupled_with or (self.partner.get(slot[0], "") if last.is_run else "")
            rows = [*opening[:-1], last._replace(coupled_with=partner, **self.open_stand(slot, last))]
            while trips.role[slot[0]] != Role.FINISH:
                runs = self.runs(slot, self.leaves[slot[0]])
                rows += [row for _, row in runs]
                slot = links[slot].to
            onward = duty_taken(self.network, slot, self.circulation.units[slot[0]])
            for row in rows:
                yield in_duty(row, start.rotation, start.duty, onward, start.unit_type)

    def runs(self, slot: Slot, clock: int) -> list[Timed]:
        """The trip that leaves at `clock`, unless it is an anchor, and the empty runs after it."""
        network, (trip, position) = self.network, slot
        trips, deadheads, places = network.trips, network.deadheads, network.stations.names
        link, settings = self.circulation.links[slot], network.scenario.settings
        trailing = bool(network.fleet.kind_trailing[self.circulation.units[trip][position]])
        duration = int(trips.arrival[trip] - trips.departure[trip])
        runs, times = [], stand_times(network, slot, link, clock + duration)
        first_stand = next(times)
        if trips.role[trip] == Role.TRIP:
            name, day = trips.name[trip], int(trips.day[trip])
            departure = self.departures[name, day] + self.circulation.shifts.get(trip, 0)
            row = new_row(
                train=name,
                day=day,
                origin=places[trips.origin[trip]],
                departure=departure,
                destination=places[trips.destination[trip]],
                arrival=departure + duration,
                km=trips.km[trip],
                position=position + 1,
                marked_end=self.marked_end(trailing),
                coupled_with=self.partner.get(trip, ""),
                **self.stand(link.stands[0], first_stand, departure + duration),
            )
            runs.append((clock, row))
        trailing, side = trailing ^ trips.reverses[trip], self.arrival_side[trip]
        for leg, stand, time in zip(link.legs, link.stands[1:], times, strict=True):
            leaves, deadhead = clock + duration + leg.after, leg.deadhead
            day, departure = on_the_clock(leaves, settings)
            trailing ^= side == deadheads.departure_side[deadhead]
            if leg.train not in self.named:
                self.named[leg.train] = next(self.spare_names)
            row = new_row(
                activity="empty",
                train=self.named[leg.train],
                day=day,
                origin=places[deadheads.origin[deadhead]],
                departure=departure,
                destination=places[deadheads.destination[deadhead]],
                arrival=departure + deadheads.duration[deadhead],
                km=deadheads.km[deadhead],
                position=leg.position + 1,
                marked_end=self.marked_end(trailing),
                **self.stand(stand, time, departure + int(deadheads.duration[deadhead])),
            )
            runs.append((leaves, row))
            trailing, side = trailing ^ deadheads.reverses[deadhead], deadheads.arrival_side[deadhead]
        return runs

    def type_of(self, slot: Slot) -> int:
        return int(self.network.fleet.kind_type[self.circulation.units[slot[0]][slot[1]]])

    def marked_end(self, trailing: bool) -> str:
        return ("trailing" if trailing else "leading") if self.network.fleet.oriented else ""

    def open_stand(self, slot: Slot, row: Row) -> dict[str, Any]:
        """After the last row of an opening. The reference's services there keep their times if they can.

        In an allocation the row has those that have begun, and the circulation has the others.
        """
        network, link = self.network, self.circulation.links[slot]
        stand, arrives = link.stands[0], int(network.trips.arrival[slot[0]])
        settings = network.scenario.settings
        arrival = row.arrival if row.arrival is not None else arrives + settings.day_starts
        if settings.dates:
            time = next(stand_times(network, slot, link, arrives))
            cells = self.stand(stand, time, arrives - (row.day - 1) * DAY + settings.day_starts)
            new = dict(zip_longest(cells["services"], cells["services_at"]))
            begun = dict(zip_longest(row.services, row.services_at))
            times = tuple((new | begun).values())
            return cells | {"services": tuple(new | begun), "services_at": times if all(times) else ()}
        usual = {name: start - arrival for name, start in service_times(row).items()}
        starts = tuple(
            usual.get(network.services.names[service]) if start is None else start
            for service, start in zip_longest(stand.services, stand.starts)
        )
        return self.stand(
            stand._replace(starts=starts), next(stand_times(network, slot, link, arrives)), arrival
        )

    def stand(self, stand: Stand, time: StandTime, arrival: int) -> dict[str, Any]:
        """Its cells, in a row on whose clock it begins at `arrival`."""
        names, starts = (
            self.network.services.names,
            stand.services and service_starts(self.network, stand, time),
        )
        clocks = [arrival + starts[service] for service in stand.services] if starts else []
        return {
            "then": "depot" if stand.depot else "turn",
            "services": tuple(names[service] for service in stand.services),
            "services_at": written_times(clocks),
        }
