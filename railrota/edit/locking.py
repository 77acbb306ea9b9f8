"""Lock parts of a plan, so that re-planning and edits leave them as they are."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railrota.check.work import UnitRun, Work
from railrota.errors import InputError
from railrota.plan.locks import LOCKS_KEPT
from railrota.plan.lookup import day_number, find_legs, known
from railrota.plan.plan import Plan, TripLock
from railrota.plan.roster import TripKey
from railrota.review import is_exception, review_plan, undated_scenario, work_of
from railrota.scenario import DAY, Scenario
from railrota.tables.cells import CellError, parse_time
from railrota.tables.findings import quoted, some, suggestion

Connection = tuple[UnitRun, UnitRun]


class Locked(NamedTuple):
    """What one lock holds, besides the two trips of each of its `connections`."""

    name: str
    connections: list[Connection]
    trips: Collection[TripKey] = ()


def lock_plan(
    scenario: Scenario,
    plan: Plan,
    *,
    duties: str | Sequence[str] = (),
    connections: Sequence[tuple[str, str]] = (),
    outside_hours: str | None = None,
    outside_routes: str | Sequence[str] = (),
    day: int | str | None = None,
) -> Plan:
    """The plan with more locks. `connections` are pairs of trains, and `outside_hours` is like "06:00-10:00".

    `day` is that of the connections and of the hours. With both hours and routes, only the trips of those
    routes within those hours stay free.
    """
    scenario = undated_scenario(scenario, plan, "locked")
    if not plan.found or is_exception(plan):
        raise InputError("only a plan that repeats can be locked: give the plan in force")
    plan = review_plan(scenario, plan).annotated()
    work = work_of(scenario, plan)
    made = [pair for course in work.courses for pair in course.connections()]
    asked = [_duty(work, made, duty) for duty in _all(duties)]
    asked += [_connection(work, made, *pair, day) for pair in connections]
    if outside_hours or outside_routes:
        asked.append(_outside(work, made, outside_hours, _all(outside_routes), day))
    if not asked:
        raise InputError("name a duty or a connection to lock, or the hours or routes to leave free")
    locks: dict[tuple[TripKey, int], TripLock] = {}
    for lock in (*plan.locks, *(lock for each in asked for lock in _locks(work, each))):
        earlier = locks.get((lock.trip, lock.position))
        if earlier is None or (lock.next_train and not earlier.next_train):
            locks[lock.trip, lock.position] = lock
    return replace(plan, locks=tuple(locks.values()))


def unlock_plan(plan: Plan) -> Plan:
    """The plan without its locks, and without a bound that may rest on them."""
    if not plan.locks:
        return plan
    notes = tuple(note for note in plan.notes if not note.startswith(LOCKS_KEPT))
    if notes == plan.notes:  # they were set after it was planned
        return replace(plan, locks=())
    return replace(plan, locks=(), notes=notes, status="feasible", stop_reason="unlocked", lower_bound=None)


def _all(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _locks(work: Work, locked: Locked) -> Iterator[TripLock]:
    onward = dict(locked.connections)
    ends = (leg.row.key for pair in locked.connections for leg in pair)
    for trip in dict.fromkeys([*ends, *locked.trips]):
        if trip not in work.trips:
            yield TripLock(locked.name, *trip, 0)
        for position, leg in enumerate(work.trips[trip].legs if trip in work.trips else (), 1):
            link = (*onward[leg].row.key, onward[leg].row.position or 1) if leg in onward else ()
            yield TripLock(locked.name, *trip, position, leg.unit_type, *link)


def _duty(work: Work, made: Iterable[Connection], duty: str) -> Locked:
    """With the connections into and out of it, so that no trip can be added at either end."""
    duty = known(duty, work.duties, "duty")
    if not (own := [pair for pair in made if duty in (pair[0].duty, pair[1].duty)]):
        raise InputError(f"duty {duty} has no trip to lock; depots.csv or standby.csv can keep a unit spare")
    return Locked(f"duty {duty}", own)


def _connection(work: Work, made: list[Connection], train: str, onto: str, day: int | str | None) -> Locked:
    scenario = work.book.scenario
    trip = find_legs(scenario, work.trips, train, day)[-1]
    leaving = [(first, second) for first, second in made if first.row.key == trip]
    numbers = scenario.trains.loc[scenario.trains["number"] == str(onto), "train"]
    if not (own := [pair for pair in leaving if pair[1].row.train in (str(onto), *numbers)]):
        instead = some(list(dict.fromkeys(second.row.train for _, second in leaving)))
        advice = "make that connection first with `railrota swap` or `move`"
        raise InputError(f"{work.trips[trip]} goes on to {instead}, not to {quoted(onto)}: {advice}")
    return Locked(f"{work.trips[trip]} to {onto}", own)


def _outside(
    work: Work, made: list[Connection], hours: str | None, routes: Sequence[str], day: int | str | None
) -> Locked:
    """A connection is locked only where both its trips are."""
    settings, trips = work.book.settings, work.book.scenario.trips()
    free, names = trips["train"] != "", []
    for route in routes:
        if route not in set(trips["route"]):
            raise InputError(f"the timetable has no route {quoted(route)}{suggestion(route, trips['route'])}")
    if routes:
        free &= trips["route"].isin(routes)
        names.append(", ".join(routes))
    if hours:
        start, length = _hours(hours)
        on = day_number(day) if day is not None and settings.days > 1 else None
        since = (trips["day"] - (on or 1)) * DAY + trips["departure"] - start
        since -= DAY * bool(on and start < settings.day_starts)  # the night that ends that day
        free &= since % (settings.period if on else DAY) < length
        names.append(hours + f" on day {on}" * bool(on))
    if not free.any():
        raise InputError(f"no trip leaves within {' at '.join(names)}, so nothing would be left to plan")
    locked = dict.fromkeys(zip(trips["train"][~free], trips["day"][~free].tolist(), strict=True))
    both = [pair for pair in made if pair[0].row.key in locked and pair[1].row.key in locked]
    return Locked(f"outside {' at '.join(names)}", both, locked)


def _hours(text: str) -> tuple[int, int]:
    """When they begin, and how long they last."""
    try:
        start, end = map(parse_time, re.split(r"\s*[-\N{EN DASH}]\s*", text.strip()))
    except (CellError, ValueError):
        raise InputError(f"{quoted(text)} is not two times: write, say, 06:00-10:00") from None
    return start, end - start if end > start else (end - start) % DAY
