"""The cheapest plan of a tiny scenario, by trying plans one by one on the checker.

A plan is a composition for each trip, and for each unit on each trip a way to its next trip. Plans are
tried in the order of a simple lower bound on their cost, until that bound reaches the best cost found.

Between two trips a unit makes at most two empty runs, timed so that all stands but one are at a limit or at
the edge of a price, and waits less than two horizons. So the result is an upper bound on the optimum, and
the optimum itself in all but contrived cases.
"""

import heapq
from dataclasses import dataclass
from functools import cache
from itertools import chain, combinations, count, permutations, product
from math import inf
from typing import NamedTuple

import pandas as pd

from railrota.check import Checker
from railrota.check.compositions import check_compositions
from railrota.check.ledger import Ledger
from railrota.check.portions import check_portions, couple_portions
from railrota.check.rows import lay_out
from railrota.check.rulebook import Rulebook, Trip
from railrota.check.selection import check_selection
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from railrota.scenario import DAY

BLANK = Row("", "", "", "", "", "", 1, "", None, "", None, None, None, "", "", "", (), 0)


@dataclass(frozen=True)
class Result:
    """`plan` is the best found, if any. Unless the search was `finished`, a cheaper one may exist."""

    plan: Plan | None
    finished: bool

    @property
    def cost(self):
        return self.plan.objective if self.plan else inf


class Place(NamedTuple):
    """A place for one unit on a trip."""

    trip: Trip
    unit_type: str
    position: int
    coupled_with: str
    # The sides by which the whole train leaves and arrives, and the extra turns that can occur.
    sides: tuple[str, str]
    extra_turns: frozenset[float]


class Way(NamedTuple):
    """From one trip to the next: the stands, as (then, services, gap), and the empty runs between."""

    bound: float
    stands: tuple
    empty_runs: tuple


def brute_force(scenario, reference=None, replanning=None, most_plans=3000):
    book, checker = Rulebook(scenario), Checker(scenario, reference)
    unclaimed = Plan(no_duties(), replanning=replanning)
    best, best_rows = inf, None
    tried = count()
    for bound, places, ways, spares in _in_order_of_bound(book):
        if bound >= best - 1e-6:
            break
        for rows in _plans(book, places, ways, spares):
            if next(tried) >= most_plans:
                return Result(_plan(checker, unclaimed, best_rows), finished=False)
            verdict = checker.judge(unclaimed, Roster(rows))
            if verdict.passed and verdict.objective < best:
                assert verdict.objective >= bound - 1e-6, "the brute force's own bound is wrong"
                best, best_rows = verdict.objective, rows
    return Result(_plan(checker, unclaimed, best_rows), finished=True)


def _plan(checker, unclaimed, rows):
    if rows is None:
        return None
    duties = pd.DataFrame(rows, columns=Row._fields).drop(columns="place").astype(unclaimed.duties.dtypes)
    plan = Plan(duties, replanning=unclaimed.replanning)
    return checker.check(plan).fill(plan)


def _subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def _trip_row(place):
    trip = place.trip
    row = BLANK._replace(activity="trip", unit_type=place.unit_type, position=place.position, then="turn")
    way = {name: getattr(trip, name) for name in ("origin", "departure", "destination", "arrival", "km")}
    return row._replace(train=trip.train, day=trip.day, coupled_with=place.coupled_with, **way)


def _cost_of_trips(book, places, rules):
    """What the trips cost by themselves, or None if they break one of these rules."""
    ledger = Ledger()
    rows = [_trip_row(place)._replace(duty=f"d{number}") for number, place in enumerate(places)]
    work = lay_out(book, Roster(rows), ledger)
    couple_portions(work, ledger)
    for rule in rules:
        rule(work, ledger)
    return None if ledger.faults else ledger.total


def _places(book, compositions, pairs=()):
    extra = {book.composition(types).extra_turn for types in compositions.values() if types}
    extra |= {
        book.composition(compositions[front] + compositions[rear]).extra_turn for _, front, rear in pairs
    }
    for trip, types in compositions.items():
        kind, front, rear = next((pair for pair in pairs if trip in pair), ("", trip, trip))
        partner = (front if trip is rear else rear).train if kind else ""
        sides = (
            (front if kind == "split" else trip).departure_side,
            (front if kind == "join" else trip).arrival_side,
        )
        for position, name in enumerate(types, 1):
            yield Place(trip, name, position, partner, sides, frozenset(extra))


def _timetables(book):
    """Each choice of trips, compositions and coupled portions, with its cost."""
    sizes = range(1, book.settings.rules.max_units + 1)
    orders = [types for size in sizes for types in product(book.unit_types, repeat=size)]
    choices = [
        [()] * (not book.must_run(trip))
        + [
            types
            for types in orders
            if _cost_of_trips(book, list(_places(book, {trip: types})), [check_compositions]) is not None
        ]
        for trip in book.trips.values()
    ]
    for choice in product(*choices):
        compositions = dict(zip(book.trips.values(), choice, strict=True))
        running = [trip for trip, types in compositions.items() if types]
        possible = [
            (row.kind, front, rear)
            for front, rear in permutations(running, 2)
            for row in book.portions.get(frozenset((front.train, rear.train)), ())
            if row.front == front.train
        ]
        for pairs in _subsets(possible):
            places = list(_places(book, compositions, pairs))
            cost = _cost_of_trips(book, places, [check_compositions, check_selection, check_portions])
            if cost is not None:
                yield cost, places


def _unit_cost(book, unit_type):
    return book.unit_types[unit_type].cost_per_day * book.settings.days


def _spare_units(book):
    """Each set of units that might stand in a depot for ever, to make up its stock."""
    for numbers in product(*(range(row.min_start + 1) for row in book.stock)):
        spares = [row for row, number in zip(book.stock, numbers, strict=True) for _ in range(number)]
        yield sum(_unit_cost(book, row.unit_type) for row in spares), spares


def _in_order_of_bound(book):
    """Each timetable with each choice of a next place, and a way there, for each of its places."""
    ways_between = cache(lambda *ends: sorted(_ways(book, *ends), key=lambda way: way.bound))
    queue, order = [], count()

    def push(known, matching, chosen, free, onto, rank):
        """Queue the partial plans whose next unit takes the way of this rank to the place `onto`."""
        ways = matching.ways[len(chosen)][onto]
        if rank < len(ways) and (rest := matching.least(free - {onto})) < inf:
            entry = (known, matching, chosen, free, onto, rank)
            heapq.heappush(queue, (round(known + ways[rank].bound + rest, 6), len(free), next(order), entry))

    for (cost, places), (spare_cost, spares) in product(_timetables(book), _spare_units(book)):
        matching, free = _Matching(places, spares, ways_between), frozenset(range(len(places)))
        for onto in free:
            push(cost + spare_cost, matching, (), free, onto, 0)
        if not places:
            heapq.heappush(queue, (cost + spare_cost, 0, next(order), (0, matching, (), free, None, 0)))
    while queue:
        bound, _, _, (known, matching, chosen, free, onto, rank) = heapq.heappop(queue)
        if free:
            push(known, matching, chosen, free, onto, rank + 1)
            way = matching.ways[len(chosen)][onto][rank]
            known, chosen, free = known + way.bound, (*chosen, (onto, way)), free - {onto}
        for onto in free:
            push(known, matching, chosen, free, onto, 0)
        if not free:
            yield bound, matching.places, chosen, matching.spares


class _Matching:
    def __init__(self, places, spares, ways_between):
        self.places, self.spares = places, spares
        self.ways = [
            [
                ways_between(one.trip, other.trip, one.unit_type, one.extra_turns)
                if one.unit_type == other.unit_type
                else []
                for other in places
            ]
            for one in places
        ]
        self.least = cache(self._least)

    def _least(self, free):
        """The least bound with which the remaining units can reach these places."""
        if not free:
            return 0
        ways = self.ways[len(self.places) - len(free)]
        return min(
            (ways[onto][0].bound + self.least(free - {onto}) for onto in free if ways[onto]), default=inf
        )


def _ways(book, first, second, unit_type, extra_turns):
    arrives = book.moment(first.day, first.departure) + first.arrival - first.departure
    leaves = book.moment(second.day, second.departure)
    shortest = (leaves - arrives) % book.period
    extra_turns = extra_turns | {book.composition((unit_type,)).extra_turn}
    # Units that share an empty run or a move to the depot share its cost.
    most = book.settings.rules.max_units
    per_km = min(
        (book.costs.empty_km + book.composition((unit_type, *others)).cost_per_km) / (size + 1)
        for size in range(most)
        for others in product(book.unit_types, repeat=size)
    )
    per_km = per_km if most == 1 else min(per_km, min(row.cost_per_km for row in book.unit_types.values()))
    for empty_runs in _paths(book, first.destination, second.origin, 2):
        stations = [book.station(first.destination), *(book.station(run.destination) for run in empty_runs)]
        options = [list(_stands(book, station, unit_type, extra_turns)) for station in stations]
        running = sum(round(60 * run.duration) for run in empty_runs)
        for total, kinds in product((shortest, shortest + book.period), product(*options)):
            if any(kind.then == "turn" for kind in kinds[1:-1]):
                continue
            fixed = (arrives + total) // book.period * _unit_cost(book, unit_type)
            fixed += per_km * sum(run.km for run in empty_runs) + sum(kind.cost for kind in kinds)
            for gaps in _gaps(kinds, total - running):
                stands = tuple((kind.then, kind.services, gap) for kind, gap in zip(kinds, gaps, strict=True))
                turn_costs = sum(
                    row.cost
                    for station, gap in zip(stations, gaps, strict=True)
                    for row in book.turn_costs
                    if row.station in ("", station.station) and row.from_minutes <= gap / 60 < row.to_minutes
                )
                yield Way(fixed + turn_costs, stands, empty_runs)


def _paths(book, origin, destination, most):
    if origin == destination:
        yield ()
    for (start, end), run in book.deadheads.items():
        if most and start == origin:
            yield from ((run, *rest) for rest in _paths(book, end, destination, most - 1))


class _Kind(NamedTuple):
    then: str
    services: tuple
    cost: float
    least: float
    most: float
    edges: list


def _stands(book, station, unit_type, extra_turns):
    offered = [
        row for row in book.services_of(unit_type) if station.station in (row.stations or book.stations)
    ]
    prices = [edge for row in book.turn_costs for edge in (row.from_minutes - 1 / 60, row.to_minutes)]
    for then, services in product(["turn", "depot"][: 1 + station.depot], _subsets(offered)):
        floor = max(sum(row.duration for row in services), 2 * station.shunt_time * (then == "depot"))
        limits = [max(floor, station.min_turn + extra) for extra in extra_turns]
        most = station.max_stay if then == "turn" else inf
        cost = sum(row.cost for row in services)
        cost += 2 * book.costs.shunt / book.settings.rules.max_units * (then == "depot")
        edges = sorted({round(60 * edge) for edge in (*limits, *prices, most) if 0 <= edge < inf})
        yield _Kind(then, tuple(row.service for row in services), cost, 60 * min(limits), 60 * most, edges)


def _gaps(kinds, total):
    found = set()
    for free in range(len(kinds)):
        for others in product(*(kind.edges for place, kind in enumerate(kinds) if place != free)):
            gaps = (*others[:free], total - sum(others), *others[free:])
            if all(kind.least <= gap <= kind.most for kind, gap in zip(kinds, gaps, strict=True)):
                found.add(gaps)
    return sorted(found)


def _plans(book, places, ways, spares):
    """The rows of each plan with these ways: for each orientation, and each way of sharing empty runs."""
    rotations, left = [], list(range(len(places)))
    while left:
        rotations.append([left.pop(0)])
        while (onto := ways[rotations[-1][-1]][0]) in left:
            rotations[-1].append(onto)
            left.remove(onto)
    idle = [
        BLANK._replace(duty=f"s{number}", next_duty=f"s{number}", unit_type=spare.unit_type, activity="idle")
        ._replace(rotation=f"s{number}", origin=spare.station, destination=spare.station, then="depot")
        for number, spare in enumerate(spares)
    ]  # fmt: skip
    for leading in product([True, False] if book.oriented else [None], repeat=len(rotations)):
        rows = [
            row
            for number, rotation in enumerate(rotations)
            for row in _rotation_rows(
                book, f"r{number}", [(places[at], ways[at][1]) for at in rotation], leading[number]
            )
        ]
        yield from _sharing_empty_runs(book, rows + idle)


def _rotation_rows(book, name, steps, leading):
    clock = book.moment(steps[0][0].trip.day, steps[0][0].trip.departure)
    runs, side = [], None
    for place, way in steps:
        movements = [(place.trip, place.sides), *((run, run[-2:]) for run in way.empty_runs)]
        for (run, sides), (then, services, gap) in zip(movements, way.stands, strict=True):
            row = _trip_row(place) if run is place.trip else _empty_row(book, run, place.unit_type, clock)
            if leading is not None:
                leading ^= side == sides[0]
                row = row._replace(marked_end="leading" if leading else "trailing")
                leading, side = leading ^ (run.reversals % 2 == 1), sides[1]
            runs.append((clock, row._replace(then=then, services=services)))
            clock += row.arrival - row.departure + gap
    length = clock // book.period
    runs.sort(key=lambda run: run[0] % (length * book.period))
    for number in range(length):
        rows = [row for start, row in runs if start // book.period % length == number]
        for row in rows or [BLANK._replace(activity="idle", unit_type=steps[0][0].unit_type)]:
            yield row._replace(
                rotation=name, duty=f"{name}.{number}", next_duty=f"{name}.{(number + 1) % length}"
            )


def _empty_row(book, run, unit_type, start):
    day, clock = divmod(start % book.period, DAY)
    departure = clock + book.settings.day_starts
    row = BLANK._replace(
        activity="empty", unit_type=unit_type, origin=run.origin, destination=run.destination
    )
    return row._replace(
        day=day + 1, departure=departure, arrival=departure + round(60 * run.duration), km=run.km
    )


def _sharing_empty_runs(book, rows):
    together = {}
    for place, row in enumerate(rows):
        if row.activity == "empty":
            together.setdefault((row.day, row.origin, row.departure, row.destination), []).append(place)
    for choice in product(*(_trains(units, book.settings.rules.max_units) for units in together.values())):
        named = list(rows)
        for number, train in enumerate(chain.from_iterable(choice)):
            for position, place in enumerate(train, 1):
                named[place] = rows[place]._replace(train=f"e{number}", position=position)
        yield named


def _trains(units, most):
    """Each way of forming ordered trains from these units."""
    if not units:
        return [()]
    return [
        (train, *others)
        for size in range(min(most, len(units)))
        for mates in combinations(units[1:], size)
        for train in permutations((units[0], *mates))
        for others in _trains([unit for unit in units[1:] if unit not in mates], most)
    ]
