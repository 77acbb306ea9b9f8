"""Move trips to another unit, or swap two units."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from math import inf

from railrota.edit.bookkeeping import in_order, with_rotations
from railrota.edit.gaps import Gap, keeps_runs, keeps_trips
from railrota.edit.meetings import meeting
from railrota.edit.mending import Mended, Mender
from railrota.edit.outcome import EditOutcome, outcome_of
from railrota.edit.services import services_in, services_of
from railrota.errors import Fault, InputError
from railrota.plan.lookup import find_legs, known
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row, TripKey, cycles
from railrota.plan.rows import leaves, standing
from railrota.review import PlanRejected, is_exception, undated_scenario
from railrota.scenario import Scenario, Settings
from railrota.tables.findings import some

NO_REFERENCE = "The reference was not given, so changes from it are neither counted nor priced."


def move_trips(
    scenario: Scenario,
    plan: Plan,
    trains: str | Sequence[str],
    to_duty: str,
    *,
    from_duty: str | None = None,
    day: int | str | None = None,
    reference: Plan | None = None,
) -> EditOutcome:
    """Give trips to the unit of `to_duty`. Where a trip has several, `from_duty` says which is relieved."""
    scenario = undated_scenario(scenario, plan, "edited")
    mender, before, notes = _prepare(scenario, plan, reference)
    roster, names = before.roster, [trains] if isinstance(trains, str) else trains
    to_duty = known(to_duty, roster.duties, "duty")
    trips = [find_legs(scenario, roster.trips, train, day) for train in names]
    if not trips:
        raise InputError("name a train to move")
    units = (row for legs in trips for row in _units(roster, legs, from_duty, to_duty))
    rows = list(dict.fromkeys(leg for row in units for leg in _with_through_legs(mender, roster, row)))
    return outcome_of(mender, before, _move(mender, roster, rows, to_duty), notes)


def swap_units(
    scenario: Scenario,
    plan: Plan,
    duty: str,
    other: str,
    station: str,
    *,
    at: str | None = None,
    day: int | str | None = None,
    reference: Plan | None = None,
) -> EditOutcome:
    """Two units that stand at a station take over each other's work from there on, next duties included.

    If they meet there more than once, `at` (and in a week `day`) chooses the meeting at or after that time.
    """
    scenario = undated_scenario(scenario, plan, "edited")
    mender, before, notes = _prepare(scenario, plan, reference)
    roster, settings = before.roster, scenario.settings
    pair = known(duty, roster.duties, "duty"), known(other, roster.duties, "duty")
    if pair[0] == pair[1]:
        raise InputError("name two different duties")
    station = known(station, {row.destination for row in roster.rows}, "stand at")
    cuts = list(
        zip(pair, _parting(roster, pair, meeting(roster, pair, station, at, day, settings)), strict=True)
    )
    duties, heads = dict(roster.duties), _heads(roster)
    for (own, own_cut), (theirs, their_cut) in (cuts, cuts[::-1]):
        duties[own] = roster.duties[own][:own_cut] + roster.duties[theirs][their_cut:]
        heads[own] = heads[own]._replace(next_duty=roster.next[theirs], destination=station)
    swapped = in_order(duties, heads if is_exception(plan) else with_rotations(heads), settings)
    finder = mender.gaps(swapped)
    gaps = _distinct([finder.around(own, cut, keeps_runs) for own, cut in cuts])
    mended = mender.mend(finder, gaps, [service for gap in gaps for service in services_in(gap, settings)])
    return outcome_of(mender, before, mended, notes)


def _parting(roster: Roster, pair: tuple[str, str], cuts: tuple[int, ...]) -> list[int]:
    """Two units that go on in one train keep their places in it, and change over where they part."""
    tails = [roster.duties[duty][cut:] for duty, cut in zip(pair, cuts, strict=True)]
    together = takewhile(lambda rows: rows[0].key == rows[1].key, zip(*tails, strict=False))
    shared = sum(1 for _ in together)
    return [cut + shared for cut in cuts]


def _prepare(scenario: Scenario, plan: Plan, reference: Plan | None) -> tuple[Mender, Mended, list[str]]:
    """An edit may be the cure for a faulty plan, so that is taken too, if its units can be followed."""
    if not plan.found:
        raise InputError("there is no plan to edit")
    notes = [NO_REFERENCE] if reference is None and plan.changes is not None else []
    if reference is None:
        if is_exception(plan):
            raise InputError("an exception can be edited only with its reference; give that too")
        plan = replace(plan, changes=None, replanning=None)
    mender, roster = Mender(scenario, plan, reference), Roster(plan.duties)
    verdict = mender.judge(roster)
    if verdict.faults and (verdict.objective == inf or _has_unknown_names(roster, scenario)):
        raise PlanRejected(Fault(f"the plan fails the check: {fault}") for fault in verdict.faults)
    if reference and is_exception(plan):
        roster = _spelt_out(roster, Roster(reference.duties), scenario.settings)
    return mender, Mended(roster, verdict), notes


def _has_unknown_names(roster: Roster, scenario: Scenario) -> bool:
    stations, services = set(scenario.stations["station"]), set(scenario.maintenance["service"])
    runs = (row for row in roster.rows if row.is_run)
    return not (
        all(row.destination in stations and row.arrival is not None for row in runs)
        and all(services.issuperset(row.services) for row in roster.rows)
    )


def _spelt_out(roster: Roster, usual: Roster, settings: Settings) -> Roster:
    """An exception may leave a first stand unsaid, where it is the reference's."""
    duties = dict(roster.duties)
    for duty, rows in roster.duties.items():
        if rows[0].activity != "start" or not (rows[0].then and rows[0].destination):
            last = next((row for row in usual.backward(duty) if row.is_run), usual.duties[duty][0])
            opening = last if rows[0].is_run else rows[0]
            start = standing("start", last.destination, opening.then or last.then, opening.services)
            duties[duty] = [start, *(row for row in rows if row.is_run)]
    return in_order(duties, _heads(roster), settings)


def _heads(roster: Roster) -> dict[str, Row]:
    return {duty: rows[0] for duty, rows in roster.duties.items()}


def _distinct(gaps: Sequence[Gap | None]) -> list[Gap]:
    distinct: dict[int, Gap] = {}
    for gap in filter(None, gaps):
        distinct.setdefault(gap.before.place, gap)
    return list(distinct.values())


def _units(roster: Roster, legs: list[TripKey], from_duty: str | None, to_duty: str) -> list[Row]:
    """The rows of the unit that is relieved, on those legs of the train that it runs."""
    units: dict[str, list[Row]] = {}
    for row in (row for leg in legs for row in roster.trips[leg]):
        units.setdefault(row.duty, []).append(row)
    trip = legs[0]
    if to_duty in units:
        raise InputError(f"duty {to_duty} runs {trip[0]} already")
    if from_duty is None and len(units) == 1:
        return next(iter(units.values()))
    if str(from_duty) not in units:
        raise InputError(f"{trip[0]} is run by duty {some(list(units))}: name one of these with --from")
    return units[str(from_duty)]


def _with_through_legs(mender: Mender, roster: Roster, row: Row) -> list[Row]:
    """A unit that is the only one to go on from one trip to another of a through train can't leave either."""

    def bound(one: Row, other: Row) -> bool:
        if mender.rules.through_stop(one.key, other.key) is None:
            return False
        return (
            len(
                {each.duty for each in roster.trips[one.key]}
                & {each.duty for each in roster.trips[other.key]}
            )
            == 1
        )

    rows = roster.duties[row.duty]
    first = last = rows.index(row)
    while first and bound(rows[first - 1], rows[first]):
        first -= 1
    while last + 1 < len(rows) and bound(rows[last], rows[last + 1]):
        last += 1
    return rows[first : last + 1]


def _move(mender: Mender, roster: Roster, trips: list[Row], to_duty: str) -> Mended:
    duties = {duty: [row for row in rows if row not in trips] for duty, rows in roster.duties.items()}
    duties[to_duty] += [trip._replace(services=(), services_at=()) for trip in trips]
    heads, fleets = _heads(roster), [duties]
    givers, freed = {trip.duty for trip in trips}, dict[str, Row]()
    for cycle in () if is_exception(mender.plan) else cycles(roster):
        if givers.intersection(cycle) and not any(keeps_trips(row) for duty in cycle for row in duties[duty]):
            freed |= {duty: heads[duty]._replace(destination=heads[cycle[0]].origin) for duty in cycle}
    if freed:
        # A rotation has lost its last trip. Its units go, unless a depot's least stock needs them as spares.
        working = {duty: rows for duty, rows in duties.items() if duty not in freed}
        fleets = [working, duties | {duty: [] for duty in freed}]
    rosters = (in_order(fleet, heads | freed, mender.settings) for fleet in fleets)
    return min((_mend_move(mender, each, trips, to_duty) for each in rosters), key=lambda mended: mended.rank)


def _mend_move(mender: Mender, moved: Roster, trips: list[Row], to_duty: str) -> Mended:
    """A service stays with its unit: that of a trip's old stand goes into the gap that the trip leaves."""
    finder, settings, keys = mender.gaps(moved), mender.settings, {trip.key for trip in trips}
    taken = [place for place, row in enumerate(moved.duties[to_duty]) if row.key in keys]
    takers = _distinct(
        [finder.around(to_duty, place + step, keeps_trips) for place in taken for step in (0, 1)]
    )
    left = {}
    for trip in (trip for trip in trips if trip.duty in moved.duties):
        rows, gone = moved.duties[trip.duty], leaves(trip, settings)
        place = sum(not row.is_run or leaves(row, settings) < gone for row in rows)
        left[trip] = finder.around(trip.duty, place, keeps_trips)
    gaps = _distinct([*takers, *left.values()])
    services = [each for gap in gaps for each in services_in(gap, settings, takers if gap in takers else ())]
    for trip, gap in left.items():
        own = tuple(each for each in gaps if gap and each.before == gap.before)
        services += services_of(trip, own, settings).values() if own else ()
    return mender.mend(finder, gaps, services)
