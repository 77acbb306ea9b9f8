"""What follows from the runs of each duty: its idle row, its rotation, positions and marked ends."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import count

from railrota.check.work import Course, Work
from railrota.plan.roster import Roster, Row, cycles
from railrota.plan.rows import in_duty, leaves, standing
from railrota.scenario import Settings

Duties = dict[str, list[Row]]
ENDS = ("leading", "trailing")


def in_order(duties: Duties, heads: Mapping[str, Row], settings: Settings) -> Roster:
    """Each duty's rows by time, with the rotation, next duty and type of its head, and with their places.

    A duty without a row gets an idle one: where its unit last arrived, or else at its head's destination.
    """
    previous = {head.next_duty: duty for duty, head in heads.items()}
    ordered = {
        duty: sorted(rows, key=lambda row: leaves(row, settings) if row.is_run else -1)
        for duty, rows in duties.items()
    }
    rows = []
    for duty, own in ordered.items():
        head = heads[duty]
        for row in own or [_idle(duty, ordered, previous, head)]:
            rows.append(in_duty(row, head.rotation, duty, head.next_duty, head.unit_type))
    positions = _positions_in_empty_runs(rows)
    return Roster(
        [
            row._replace(place=place, day=row.day or 1, position=positions.get(place, row.position))
            for place, row in enumerate(rows)
        ]
    )


def _idle(duty: str, duties: Duties, previous: Mapping[str, str], head: Row) -> Row:
    for _ in duties:
        duty = previous[duty]
        if duties[duty]:
            return standing("idle", duties[duty][-1].destination, duties[duty][-1].then)
    return standing("idle", head.destination, "depot")


def _positions_in_empty_runs(rows: list[Row]) -> dict[int, int]:
    """Units close up where one has been taken out."""
    runs = defaultdict(list)
    for place, row in enumerate(rows):
        if row.activity == "empty":
            runs[row.key, row.origin, row.departure, row.destination].append((row.position or 0, place))
    ordered = (enumerate(sorted(units), 1) for units in runs.values())
    return {place: position for units in ordered for position, (_, place) in units}


def with_rotations(heads: Mapping[str, Row]) -> dict[str, Row]:
    """Each cycle goes by the name that most of its duties have. The smaller of two parts gets a new one."""
    old = {head.rotation for head in heads.values()}
    named: dict[str, str] = {}
    for cycle in sorted(cycles(Roster(list(heads.values()))), key=len, reverse=True):
        [(name, _)] = Counter(heads[duty].rotation for duty in cycle).most_common(1)
        if name and name in named.values():
            name = next(each for n in count(2) if (each := f"{name}-{n}") not in {*old, *named.values()})
        named |= dict.fromkeys(cycle, name)
    return {duty: head._replace(rotation=named[duty]) for duty, head in heads.items()}


def with_marked_ends(work: Work, duties: Container[str]) -> Roster:
    """Follow the marked ends of the units of these duties through their reversals."""
    ends: dict[int, str] = {}
    for course in work.courses:
        if course.legs and any(duty in duties for duty in course.duties):
            ends |= _marked_ends(work, course)
    return Roster([row._replace(marked_end=ends.get(row.place, row.marked_end)) for row in work.roster.rows])


def _marked_ends(work: Work, course: Course) -> dict[int, str]:
    """A unit starts as the reference leaves it. In a rotation, it goes the better way round."""

    def drawbacks(ends: list[str]) -> tuple[bool, int, int]:
        pairs = list(zip(course.legs, ends, strict=True))
        first = course.legs[0]
        return (
            first.run.horizon < 0 and first.row.marked_end not in ("", ends[0]),
            sum(work.book.station(leg.run.origin).orientation not in ("", end) for leg, end in pairs),
            sum(leg.row.marked_end != end for leg, end in pairs),
        )

    best = min((list(_followed(course, trailing)) for trailing in (False, True)), key=drawbacks)
    return {leg.row.place: end for leg, end in zip(course.legs, best, strict=True) if not leg.run.horizon}


def _followed(course: Course, trailing: bool) -> Iterator[str]:
    for leg in course.legs:
        yield ENDS[trailing]
        if leg.after and leg.after.departure:
            trailing ^= leg.run.reverses != leg.after.reverses
