"""The changes that re-planning counts, found from the rows of two plans."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import pairwise, takewhile
from typing import NamedTuple

from railrota.plan.form import run_key, service_times
from railrota.plan.roster import Roster, Row, TripKey
from railrota.plan.rows import leaves
from railrota.scenario import DAY, Settings
from railrota.tables.cells import format_time

KINDS = ("connection", "composition", "service", "rotation")
# Of what was booked. Only the first has a price, and a plan states each only where it can occur.
BOOKED_KINDS = ("empty_run", "stabling", "slot")


class Change(NamedTuple):
    """One change, on or after the trip `row`.

    `row` is the new plan's, or the reference's for the trip that brings a unit into an exception. For a
    connection, `onto` is the unit's next trip.
    """

    kind: str
    row: Row
    duties: tuple[str, ...]
    before: str
    after: str
    onto: Row | None = None


def find_changes(
    reference: Roster, plan: Roster, recognised: Mapping[TripKey, TripKey], *, exception: bool, oriented: bool
) -> Iterator[Change]:
    """`recognised` leads from the plan's trips to the reference's; `oriented` makes marked ends matter."""
    yield from _connections(reference, plan, recognised, exception)
    after_old, after_new = _services(reference, reference), _services(plan, None if exception else plan)
    for key, rows in plan.trips.items():
        if key in recognised:
            old = reference.trips[recognised[key]]
            yield from _composition(old, rows, oriented)
            yield from _service_changes(
                rows[0], [(row.duty, after_new[row]) for row in rows], [after_old[row] for row in old]
            )
    if exception:
        yield from _opening_services(reference, plan, after_old)
    else:
        yield from _rotations(reference, plan, recognised)


def trip_changes(old: list[Row], new: list[Row], oriented: bool) -> Iterator[Change]:
    """Of one trip's units, and of the services after them."""
    yield from _composition(old, new, oriented)
    yield from _service_changes(
        new[0], [(row.duty, row.services) for row in new], [row.services for row in old]
    )


def empty_run_changes(
    rows: Iterable[Row], leaves: Callable[[Row], int], booked: Container[tuple[str, str, int]]
) -> Iterator[Change]:
    """`booked` has the stations and the departure of each empty run that is no change."""
    runs = defaultdict(list)
    for row in (row for row in rows if row.activity == "empty"):
        runs[run_key(row)].append(row)
    for units in runs.values():
        row = units[0]
        if (row.origin, row.destination, leaves(row)) not in booked:
            way = f"{row.origin} {format_time(row.departure or 0)} to {row.destination}"
            yield Change("empty_run", row, tuple(each.duty for each in units), "", way)


def counted(changes: Iterable[Change], plans: Iterable[Roster]) -> dict[str, int]:
    counts = Counter(change.kind for change in changes)
    runs_empty = any(row.activity == "empty" for plan in plans for row in plan.rows)
    booked = (kind for kind in BOOKED_KINDS if counts[kind] or (kind == "empty_run" and runs_empty))
    return {kind: counts[kind] for kind in (*KINDS, *booked)}


def booked_runs(plan: Roster, settings: Settings) -> frozenset[tuple[str, str, int]]:
    return frozenset(
        (r.origin, r.destination, leaves(r, settings)) for r in plan.rows if r.activity == "empty"
    )


def booked_changes(
    reference: Roster,
    plan: Roster,
    recognised: Mapping[TripKey, TripKey],
    settings: Settings,
    slotted: Container[str],
) -> Iterator[Change]:
    yield from empty_run_changes(
        plan.rows, lambda row: leaves(row, settings), booked_runs(reference, settings)
    )
    old, new = ways_after(reference.duties.values()), ways_after(plan.duties.values())
    for key in (key for key in plan.trips if key in recognised):
        yield from stand_changes(old[recognised[key]], new[key], slotted)


def ways_after(duties: Iterable[Iterable[Row]]) -> dict[TripKey, list[list[Row]]]:
    """By trip, for each of its units: its row, and those of the empty runs that follow in the duty."""
    ways: dict[TripKey, list[list[Row]]] = defaultdict(list)
    for rows in duties:
        way: list[Row] = []
        for row in rows:
            if row.activity == "trip":
                ways[row.key].append(way := [])
            way.append(row)
    return ways


def stand_changes(old: list[list[Row]], new: list[list[Row]], slotted: Container[str]) -> Iterator[Change]:
    """After one trip: each unit that is stabled in another depot, and each service in another slot."""

    def depots(ways: list[list[Row]]) -> Counter[tuple[str, str]]:
        return Counter(("", row.destination) for way in ways for row in way if row.then == "depot")

    def slots(ways: list[list[Row]]) -> Counter[tuple[str, str]]:
        return Counter(
            (name, f"{name} at {row.destination} {format_time(time + (row.day - way[0].day) % 7 * DAY)}")
            for way in ways
            for row in way
            for name, time in (service_times(row).items() if row.services_at else ())
            if name in slotted
        )

    for kind, booked in ("stabling", depots), ("slot", slots):
        before, after = booked(old), booked(new)
        gone = sorted((before - after).elements()) if before and before != after else []
        for what, now in sorted((after - before).elements()) if gone else ():
            if was := next((each for each in gone if each[0] == what), None):
                gone.remove(was)
                yield Change(kind, new[0][0], tuple(way[0].duty for way in new), was[1], now)


def _trips(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row.activity == "trip")


def _connections(
    reference: Roster, plan: Roster, recognised: Mapping[TripKey, TripKey], exception: bool
) -> Iterator[Change]:
    usual: dict[TripKey, list[TripKey]] = defaultdict(list)
    for duty, rows in reference.duties.items():
        trips = list(_trips(rows))
        if trips and not reference.has_starts:
            trips += _first(reference.onward(reference.next[duty]))
        for first, second in pairwise(trips):
            usual[first.key].append(second.key)
    for duty, rows in plan.duties.items():
        course = [(row, recognised.get(row.key)) for row in _trips(rows)]
        if not exception:
            course += [
                (row, recognised.get(row.key)) for row in _first(plan.onward(plan.next[duty])) if course
            ]
        elif not reference.has_starts:
            course[:0] = [(row, row.key) for row in _first(reference.backward(duty))]
            course += [(row, row.key) for row in _first(reference.onward(plan.next[duty]))]
        for (first, old_first), (second, old_second) in pairwise(course):
            if old_first and old_second and old_second not in usual[old_first]:
                before = ", ".join(dict.fromkeys(train for train, _ in usual[old_first]))
                yield Change("connection", first, (duty,), before, second.train, second)


def _first(rows: Iterable[Row]) -> list[Row]:
    """The first trip, if there is one."""
    return [trip] if (trip := next(_trips(rows), None)) else []


def _composition(old: list[Row], new: list[Row], oriented: bool) -> Iterator[Change]:
    marked = oriented and all(row.marked_end for row in old + new)
    before, after = ([(row.unit_type, row.marked_end * marked) for row in rows] for rows in (old, new))
    if before != after:
        yield Change("composition", new[0], tuple(row.duty for row in new), _told(before), _told(after))


def _told(units: list[tuple[str, str]]) -> str:
    return " + ".join(f"{unit_type} ({end})" if end else unit_type for unit_type, end in units)


def _services(plan: Roster, onward: Roster | None) -> dict[Row, tuple[str, ...]]:
    """The services in the stand after each row. The stand may go on through idle duties of `onward`."""
    services = {row: row.services for row in plan.rows}
    for duty, rows in plan.duties.items():
        if onward and rows[-1].is_run:
            idle = takewhile(lambda row: row.activity == "idle", onward.onward(plan.next[duty]))
            services[rows[-1]] = _together([rows[-1], *idle])
    return services


def _together(rows: Iterable[Row]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for row in rows for name in row.services))


def _service_changes(
    trip: Row, new: list[tuple[str, tuple[str, ...]]], old: list[tuple[str, ...]]
) -> Iterator[Change]:
    if not any(old) and not any(services for _, services in new):
        return
    before = Counter(name for services in old for name in services)
    after = Counter(name for _, services in new for name in services)
    for name in (after - before).elements():
        yield Change("service", trip, tuple(duty for duty, services in new if name in services), "", name)
    for name in (before - after).elements():
        yield Change("service", trip, tuple(duty for duty, services in new if name not in services), name, "")


def _opening_services(
    reference: Roster, plan: Roster, usual: Mapping[Row, tuple[str, ...]]
) -> Iterator[Change]:
    """The first stands of an exception follow trips of the horizon before."""
    arrivals = defaultdict(list)
    for duty, rows in plan.duties.items():
        earlier = ((idle, row) for idle, row in enumerate(reference.backward(duty)) if row.is_run)
        idle, last = next(earlier, (0, None))
        if last and last.activity == "trip" and not rows[0].is_run and not reference.has_starts:
            arrivals[last.key, idle].append((last, duty, _together(row for row in rows if not row.is_run)))
    for units in arrivals.values():
        new = [(duty, services) for _, duty, services in units]
        yield from _service_changes(units[0][0], new, [usual[last] for last, _, _ in units])


def _rotations(reference: Roster, plan: Roster, recognised: Mapping[TripKey, TripKey]) -> Iterator[Change]:
    old_names, new_names = _rotation_names(reference), _rotation_names(plan)
    rotations = defaultdict(list)
    for row in _trips(plan.rows):
        if row.key in recognised:
            ran_it = dict.fromkeys(old_names[old.duty] for old in reference.trips[recognised[row.key]])
            rotations[new_names[row.duty]].append((row, ran_it))
    for trips in rotations.values():
        [(nearest, _)] = Counter(name for _, ran_it in trips for name in ran_it).most_common(1)
        for row, ran_it in trips:
            if nearest not in ran_it:
                yield Change("rotation", row, (row.duty,), ", ".join(ran_it), nearest)


def _rotation_names(plan: Roster) -> dict[str, str]:
    """Each duty's rotation. One that the rows don't name goes by one of its duties."""
    names: dict[str, str] = {}
    for duty, rows in plan.duties.items():
        if rows[0].rotation:
            names[duty] = rows[0].rotation
        elif duty not in names:
            names |= {row.duty: duty for row in plan.onward(duty) if not row.rotation}
    return names
