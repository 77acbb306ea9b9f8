"""The rows of every plan in which the units take given ways."""

from itertools import chain, combinations, permutations, product

from railrota.scenario import DAY
from railrota.tables.cells import format_time
from tests.brute_force.places import BLANK


def plans(book, choice, ways):
    """`ways` has the next place, and the way there, for each place. Marked ends and empty trains are open."""
    places = choice.places
    if starts := [at for at, place in enumerate(places) if place.row.activity == "start"]:
        versions = [[row for start in starts for row in _exception_duty(book, places, ways, start)]]
    else:
        rotations = list(_rotations(places, ways))
        versions = (
            [
                row
                for number, steps in enumerate(rotations)
                for row in _rotation_rows(book, f"r{number}", steps, marked[number])
            ]
            for marked in product(["leading", "trailing"] if book.oriented else [""], repeat=len(rotations))
        )
    for rows in versions:
        for timed in product(*(_in_slots(book, row) for row in rows)):
            yield from _sharing_empty_runs(book, [*timed, *choice.spare_units])


def _in_slots(book, row):
    """The row with each choice of slots. `_runs` left its stand's start and length in `services_at`."""
    if not book.slotted.intersection(row.services):
        return [row._replace(services_at=())]
    start, gap = row.services_at
    since = row.arrival if row.is_run else start + book.settings.day_starts
    begins = {}
    for name in book.slotted.intersection(row.services):
        slots = (
            each
            for each in book.slots
            if (each.service, each.station) == (name, row.destination or row.origin)
        )
        waits = {(at - start) % book.period for each in slots for at in book.moments(each.days, each.start)}
        begins[name] = [wait for first in sorted(waits) for wait in range(first, gap + 1, book.period)]
    lasts = {name: round(60 * book.services[name].duration) for name in row.services}
    found = []
    for order in permutations(row.services):
        for waits in product(*begins.values()):
            given, now = dict(zip(begins, waits, strict=True)), 0
            for name in order:
                now = max(given.setdefault(name, now), now) + lasts[name]
            if now <= gap:
                times = (since + given[name] for name in row.services)
                found.append(tuple("-" * (time < 0) + format_time(abs(time)) for time in times))
    return [row._replace(services_at=times) for times in dict.fromkeys(found)]


def _rotations(places, ways):
    left = set(range(len(places)))
    while left:
        at, steps = min(left), []
        while at in left:
            left.remove(at)
            steps.append((places[at], ways[at][1]))
            at = ways[at][0]
        yield steps


def _runs(book, steps, marked):
    """Each row of a unit with its time of departure; and the time at which its last stand ends."""
    clock, runs, side = steps[0][0].leaves[1], [], None
    for place, way in steps:
        for run, stand, gap in zip([None, *way.empty_runs], way.stands, way.gaps, strict=True):
            row = _empty_row(book, run, place.unit_type, clock) if run else place.row
            sides = (run.departure_side, run.arrival_side) if run else place.sides
            marked = _swapped(marked, side == sides[0])
            arrives = clock + row.arrival - row.departure if row.is_run else place.arrives[1]
            row = row._replace(then=stand.then, services=stand.services, services_at=(arrives, gap))
            runs.append((clock, row._replace(marked_end=marked)))
            marked, side = _swapped(marked, run.reversals % 2 if run else place.reverses), sides[1]
            clock = arrives + gap
    return runs, clock


def _swapped(marked, swap):
    return {"leading": "trailing", "trailing": "leading", "": ""}[marked] if swap else marked


def _rotation_rows(book, name, steps, marked):
    runs, end = _runs(book, steps, marked)
    length = end // book.period
    runs.sort(key=lambda run: run[0] % (length * book.period))
    for number in range(length):
        rows = [row for start, row in runs if start // book.period % length == number]
        for row in rows or [BLANK._replace(activity="idle", unit_type=steps[0][0].unit_type)]:
            yield row._replace(
                rotation=name, duty=f"{name}.{number}", next_duty=f"{name}.{(number + 1) % length}"
            )


def _exception_duty(book, places, ways, at):
    start, steps = places[at].row, []
    while not steps or places[at].row.is_run:
        steps.append((places[at], ways[at][1]))
        at = ways[at][0]
    runs, _ = _runs(book, steps, start.marked_end)
    return [row._replace(duty=start.duty, next_duty=places[at].row.duty) for _, row in runs]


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
