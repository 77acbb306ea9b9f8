"""What is fixed in and around an exception: the runs that have left, with the reference before and after."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from railrota.network.network import Network
from railrota.plan.form import name_of
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import duration, leaves
from railrota.replan.fixed_runs import FixedLeg, FixedRun, FixedStand, couple, gather
from railrota.replan.repeating import RepeatingPlan, refuse, stand_after


class FrozenPast:
    """Each unit's frozen runs, its `closed` stands before them, and its `open` stand after the last.

    The open stand is taken to be in the depot, and to last until the unit's next duty in the reference.
    """

    def __init__(
        self, network: Network, reference: RepeatingPlan, openings: Mapping[str, list[Row]], usual: Roster
    ) -> None:
        """The network is that of the whole timetable. Changes are counted against the `usual` rows."""
        self.usual = usual
        self.network, self.reference, self.openings = network, reference, openings
        trips, deadheads, names = network.trips, network.deadheads, network.stations.names
        self.numbers = {
            key: trip for trip, key in enumerate(zip(trips.name, trips.day.tolist(), strict=True))
        }
        ways = zip(deadheads.origin.tolist(), deadheads.destination.tolist(), strict=True)
        self._deadheads = {(names[one], names[other]): number for number, (one, other) in enumerate(ways)}
        if faults := list(self._unknown_runs()):
            refuse(faults)
        self.trips: dict[FixedRun, int] = {}  # their numbers in the network
        self.empty_runs: dict[FixedRun, int] = {}  # their deadheads
        self.legs = gather(openings.items(), self._run)
        self.portions = self._couple()
        self.closed: dict[str, list[FixedStand]] = {}
        self.open: dict[str, FixedStand] = {}
        self._beside: dict[tuple[FixedLeg | None, bool], FixedStand] = {}
        for duty in openings:
            *self.closed[duty], self.open[duty] = stands = self._stands(duty)
            self._beside |= {(stand.arrival, True): stand for stand in stands}
            self._beside |= {(stand.departure, False): stand for stand in stands}

    def beside(self, leg: FixedLeg, after: bool) -> FixedStand:
        return self._beside.get((leg, after)) or self.reference.beside(leg, after)

    def is_open(self, stand: FixedStand) -> bool:
        return stand is self.open[stand.duty]

    def away(self, leg: FixedLeg | None, onward: bool) -> Iterator[tuple[FixedLeg, FixedStand]]:
        """A unit's runs from this one on, or back, each with the stand beyond it, once round its rotation."""
        seen = set()
        while leg and (leg.run, leg.position) not in seen:
            seen.add((leg.run, leg.position))
            stand = self.beside(leg, onward)
            yield leg, stand
            leg = stand.departure if onward else stand.arrival

    def _unknown_runs(self) -> Iterator[str]:
        settings = self.network.scenario.settings
        for row in (row for rows in self.openings.values() for row in rows if row.activity == "empty"):
            name = name_of(row, settings.days > 1)
            if (row.origin, row.destination) not in self._deadheads:
                way = f"from {row.origin} to {row.destination}"
                yield f"Rule 5 (empty runs): {name} {way} is not in deadheads.csv"
            elif not 1 <= row.day <= settings.days:
                needs = "needs a day of the horizon and both of its times"
                yield f"duties.csv: {name} in duty {row.duty} {needs}"

    def _run(self, rows: list[Row]) -> FixedRun:
        row, settings = rows[0], self.network.scenario.settings
        empty, start = row.activity == "empty", leaves(row, settings)
        facts = self.network.deadheads if empty else self.network.trips
        number = self._deadheads[row.origin, row.destination] if empty else self.numbers[row.key]
        run = FixedRun(
            *(name_of(row, settings.days > 1), None if empty else row.key, rows),
            *(start, start + duration(row)),
            km=float(facts.km[number]),
            reverses=bool(facts.reverses[number]),
            departure_side="AB"[facts.departure_side[number]],
            arrival_side="AB"[facts.arrival_side[number]],
        )
        (self.empty_runs if empty else self.trips)[run] = number
        return run

    def _couple(self) -> dict[int, tuple[FixedRun, FixedRun]]:
        """The network's portions that have left coupled. Of several ways, the reference's, or the cheaper."""
        portions, runs = self.network.portions, {trip: run for run, trip in self.trips.items()}
        usual = {leg.row.place: leg.run for legs in self.reference.legs.values() for leg in legs}
        ways = defaultdict(list)
        for pair in range(len(portions)):
            front, rear = runs.get(portions.front[pair]), runs.get(portions.rear[pair])
            if (
                front
                and rear
                and (front.row.coupled_with, rear.row.coupled_with) == (rear.train, front.train)
            ):
                was = front if self.usual.has_starts else usual[front.row.place]
                kept = was.portions[:1] == (was,) and was.joins != portions.split[pair]
                ways[frozenset((front, rear))].append((not kept, portions.cost[pair], pair, front, rear))
        coupled = {}
        for *_, pair, front, rear in map(min, ways.values()):
            couple(front, rear, not portions.split[pair])
            coupled[pair] = front, rear
        return coupled

    def _stands(self, duty: str) -> list[FixedStand]:
        reference, start = self.reference, self.openings[duty][0]
        if duty in reference.spares:
            return [reference.spares[duty]]
        last = reference.nearest(duty, after=False)
        assert last
        onward = reference.nearest(reference.roster.next[duty], after=True)
        runs = [last, *self.legs[duty]]
        stands = [stand_after(*ends) for ends in pairwise(runs)] + [stand_after(runs[-1], onward)]
        stands[0] = stands[0]._replace(duty=duty, services=start.services)
        return [*stands[:-1], stands[-1]._replace(depot=True, services=())]
