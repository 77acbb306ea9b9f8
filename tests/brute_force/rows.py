"""The rows of every plan in which the units take given ways."""

from itertools import chain, combinations, permutations, product

from railrota.scenario import DAY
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
        yield from _sharing_empty_runs(book, rows + choice.spare_units)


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
            runs.append((clock, row._replace(marked_end=marked, then=stand.then, services=stand.services)))
            marked, side = _swapped(marked, run.reversals % 2 if run else place.reverses), sides[1]
            clock = gap + (clock + row.arrival - row.departure if row.is_run else place.arrives[1])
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
