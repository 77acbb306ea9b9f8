"""The ways in which one unit can get from an arrival to a departure, each with a bound on its cost."""

from itertools import accumulate, product
from math import inf
from typing import NamedTuple

from tests.brute_force.places import subsets, unit_cost


class Stand(NamedTuple):
    then: str
    services: tuple
    cost: float
    least: float
    most: float
    edges: list


class Way(NamedTuple):
    """A stand, then each empty run with the stand after it."""

    bound: float
    stands: tuple[Stand, ...]
    gaps: tuple[int, ...]
    empty_runs: tuple


def ways_between(book, arrival, departure, unit_type, extra_turns, cyclic):
    (origin, arrives), (destination, leaves) = arrival, departure
    period = book.period
    shortest = (leaves - arrives) % period
    totals = (shortest, shortest + period) if cyclic else (leaves - arrives,)
    # An empty run may also leave just before or just as a duty begins.
    at_cut = [horizon * period - arrives - early for horizon in range(3) for early in (0, 1)]
    yield from _through(book, arrival, departure, totals[0], unit_type, cyclic)
    for empty_runs in _paths(book, origin, destination, 2):
        stations = [book.station(origin), *(book.station(run.destination) for run in empty_runs)]
        options = [list(_stands(book, station, unit_type, extra_turns)) for station in stations]
        durations = [round(60 * run.duration) for run in empty_runs]
        running = sum(run.km for run in empty_runs) * _least_per_km(book, unit_type) if empty_runs else 0
        edges = at_cut + _around_periods(book, arrives, empty_runs[0]) if empty_runs else []
        for total, stands in product(totals, product(*options)):
            if any(stand.then == "turn" for stand in stands[1:-1]):
                continue
            units = (arrives + total) // period * unit_cost(book, unit_type) if cyclic else 0
            for gaps in _gaps(stands, total - sum(durations), edges):
                starts = accumulate(map(sum, zip(gaps[:-1], [arrives, *durations], strict=False)))
                if cyclic or all(0 <= start < period for start in starts):
                    standing = sum(stand.cost for stand in stands) + _turn_costs(book, stations, gaps)
                    yield Way(units + running + standing, stands, gaps, empty_runs)


def _through(book, arrival, departure, gap, unit_type, cyclic):
    """A stop as long as that of some through train there. It may be of any length, and have no price."""
    stops = {(book.trips[trip].destination, stop) for (trip, _), stop in book.through.items()}
    if arrival[0] == departure[0] and (arrival[0], gap) in stops:
        units = (arrival[1] + gap) // book.period * unit_cost(book, unit_type) if cyclic else 0
        for stand in _stands(book, book.station(arrival[0]), unit_type, [0]):
            if stand.then == "turn":
                yield Way(units + stand.cost, (stand,), (gap,), ())


def _around_periods(book, arrives, run):
    """Stands after which the run leaves as a closure, a standby or a slot ends, or is in time for one."""
    periods = [(row.days, row.start, row.end, 0) for row in book.closures]
    periods += [(row.days, row.start, row.end, book.station(row.station).shunt_time) for row in book.standby]
    for row in book.slots:
        end = row.start + round(60 * book.services[row.service].duration)
        periods.append((row.days, row.start, end, book.station(row.station).shunt_time))
    return [
        round(moment + offset - arrives) % book.period
        for days, start, end, shunt in periods
        for moment in book.moments(days, start)
        for offset in (end - start + 60 * shunt, -60 * (run.duration + shunt))
    ]


def _least_per_km(book, unit_type):
    """Units that share an empty run share its cost."""
    most = book.settings.rules.max_units
    alone = book.costs.empty_km + book.composition((unit_type,)).cost_per_km
    shared = (
        (book.costs.empty_km + book.composition((unit_type, *others)).cost_per_km) / (size + 1)
        for size in range(1, most)
        for others in product(book.unit_types, repeat=size)
    )
    return min([alone, *shared])


def _turn_costs(book, stations, gaps):
    return sum(
        row.cost
        for station, gap in zip(stations, gaps, strict=True)
        for row in book.turn_costs
        if row.station in ("", station.station) and row.from_minutes <= gap / 60 < row.to_minutes
    )


def _paths(book, origin, destination, most):
    if origin == destination:
        yield ()
    for (start, end), run in book.deadheads.items():
        if most and start == origin:
            yield from ((run, *rest) for rest in _paths(book, end, destination, most - 1))


def _stands(book, station, unit_type, extra_turns):
    offered = [
        row for row in book.services_of(unit_type) if station.station in (row.stations or book.stations)
    ]
    prices = [edge for row in book.turn_costs for edge in (row.from_minutes - 1 / 60, row.to_minutes)]
    for then, services in product(["turn", "depot"][: 1 + station.depot], subsets(offered)):
        floor = max(sum(row.duration for row in services), 2 * station.shunt_time * (then == "depot"))
        limits = [max(floor, station.min_turn + extra) for extra in extra_turns]
        most = station.max_stay if then == "turn" else inf
        cost = sum(row.cost for row in services)
        cost += 2 * book.costs.shunt / book.settings.rules.max_units * (then == "depot")
        edges = sorted({round(60 * edge) for edge in (*limits, *prices, most) if 0 <= edge < inf})
        yield Stand(then, tuple(row.service for row in services), cost, 60 * min(limits), 60 * most, edges)


def _gaps(stands, total, more_first_edges):
    """The ways of sharing out the standing time with all stands but one at an edge."""
    edges = [stands[0].edges + more_first_edges, *(stand.edges for stand in stands[1:])]
    found = set()
    for free in range(len(stands)):
        for others in product(*edges[:free], *edges[free + 1 :]):
            gaps = (*others[:free], total - sum(others), *others[free:])
            if all(stand.least <= gap <= stand.most for stand, gap in zip(stands, gaps, strict=True)):
                found.add(gaps)
    return sorted(found)
