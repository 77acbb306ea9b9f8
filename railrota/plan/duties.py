"""From a circulation to the duties that planners read. `from_duties` is the way back."""

from collections.abc import Iterator
from itertools import count

import pandas as pd

from railrota.hypergraph.circulation import Circulation, Slot, Stand
from railrota.hypergraph.network import Network, Role
from railrota.plan.links import from_duties
from railrota.plan.rows import Row, Timed, to_frame
from railrota.scenario import DAY

__all__ = ["from_duties", "to_duties"]


def to_duties(network: Network, circulation: Circulation) -> pd.DataFrame:
    writer = _Writer(network, circulation)
    return to_frame(writer.rotations() if network.cyclic else writer.exception_duties())


class _Writer:
    def __init__(self, network: Network, circulation: Circulation) -> None:
        self.network, self.circulation = network, circulation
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
        self.spare_names = (name for number in count(1) if (name := f"empty-{number}") not in taken)
        self.empty_names: dict[int, str] = {}

    @property
    def openings(self) -> dict[Slot, list[Row]]:
        return self.network.horizon.openings if self.network.horizon else {}

    def rotations(self) -> Iterator[Row]:
        network, links = self.network, self.circulation.links
        departure = network.trips.departure.tolist()
        numbers, seen = count(1), set()
        for first in sorted(links, key=lambda slot: (self.type_of(slot), departure[slot[0]], slot)):
            slot, clock, runs = first, departure[first[0]], []
            while slot not in seen:
                seen.add(slot)
                runs += self.runs(slot, clock)
                clock += int(network.trips.arrival[slot[0]]) - departure[slot[0]] + links[slot].gap
                slot = links[slot].to
            if runs:
                horizons = (clock - departure[first[0]]) // network.period
                yield from self.cut(runs, horizons, f"R{next(numbers)}", self.type_of(first))
        for station, unit_type in self.circulation.idle:
            name, place = f"R{next(numbers)}", network.stations.names[station]
            idle = Row(name, f"{name}.1", f"{name}.1", network.fleet.names[unit_type], "idle")
            end = "leading" if network.fleet.oriented else ""
            yield idle._replace(origin=place, destination=place, marked_end=end, then="depot")

    def cut(self, runs: list[Timed], horizons: int, name: str, unit_type: int) -> Iterator[Row]:
        """A rotation's runs, dealt out to the duties in which they leave."""
        period, type_name = self.network.period, self.network.fleet.names[unit_type]
        duties: list[list[Row]] = [[] for _ in range(horizons)]
        for clock, row in sorted(runs, key=lambda run: run[0] % (horizons * period)):
            duties[clock // period % horizons].append(row)
        for number, rows in enumerate(duties):
            if rows:  # the first duty always has some
                place, then = rows[-1].destination, rows[-1].then
            names = name, f"{name}.{number + 1}", f"{name}.{(number + 1) % horizons + 1}", type_name
            for row in rows or [Row(activity="idle", origin=place, destination=place, then=then)]:
                yield Row._make(names + row[len(names) :])

    def exception_duties(self) -> Iterator[Row]:
        horizon, trips, links = self.network.horizon, self.network.trips, self.circulation.links
        assert horizon
        for slot, opening in horizon.openings.items():
            rows = opening[:-1]
            stand = self.stand(links[slot].stands[0])
            rows.append(opening[-1]._replace(then=stand[0], services=stand[1]))
            while trips.role[slot[0]] != Role.FINISH:
                runs = self.runs(slot, int(trips.departure[slot[0]]))
                rows += [row for _, row in runs]
                slot = links[slot].to
            names = opening[0].rotation, opening[0].duty, horizon.duties[slot], opening[0].unit_type
            yield from (Row._make(names + row[len(names) :]) for row in rows)

    def runs(self, slot: Slot, clock: int) -> list[Timed]:
        """The trip that leaves at `clock`, unless it is an anchor, and the empty runs after it."""
        network, (trip, position) = self.network, slot
        trips, deadheads, places = network.trips, network.deadheads, network.stations.names
        link, settings = self.circulation.links[slot], network.scenario.settings
        trailing = bool(network.fleet.kind_trailing[self.circulation.units[trip][position]])
        duration = int(trips.arrival[trip] - trips.departure[trip])
        runs = []
        if trips.role[trip] == Role.TRIP:
            name, day = trips.name[trip], int(trips.day[trip])
            departure = self.departures[name, day]
            then, services = self.stand(link.stands[0])
            row = Row(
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
                then=then,
                services=services,
            )
            runs.append((clock, row))
        trailing, side = trailing ^ trips.reverses[trip], self.arrival_side[trip]
        for leg, stand in zip(link.legs, link.stands[1:], strict=True):
            leaves, deadhead = clock + duration + leg.after, leg.deadhead
            day, time = divmod(leaves % settings.period, DAY)
            trailing ^= side == deadheads.departure_side[deadhead]
            if leg.train not in self.empty_names:
                self.empty_names[leg.train] = next(self.spare_names)
            then, services = self.stand(stand)
            row = Row(
                activity="empty",
                train=self.empty_names[leg.train],
                day=day + 1,
                origin=places[deadheads.origin[deadhead]],
                departure=time + settings.day_starts,
                destination=places[deadheads.destination[deadhead]],
                arrival=time + settings.day_starts + deadheads.duration[deadhead],
                km=deadheads.km[deadhead],
                position=leg.position + 1,
                marked_end=self.marked_end(trailing),
                then=then,
                services=services,
            )
            runs.append((leaves, row))
            trailing, side = trailing ^ deadheads.reverses[deadhead], deadheads.arrival_side[deadhead]
        return runs

    def type_of(self, slot: Slot) -> int:
        return int(self.network.fleet.kind_type[self.circulation.units[slot[0]][slot[1]]])

    def marked_end(self, trailing: bool) -> str:
        return ("trailing" if trailing else "leading") if self.network.fleet.oriented else ""

    def stand(self, stand: Stand) -> tuple[str, tuple[str, ...]]:
        names = self.network.services.names
        return "depot" if stand.depot else "turn", tuple(names[service] for service in stand.services)
