"""After a disruption: what has left stays as it was, and a unit out of service doesn't run."""

from collections.abc import Mapping
from itertools import zip_longest

from railrota.check.ledger import Ledger
from railrota.check.work import UnitRun, Work
from railrota.plan.plan import Replanning
from railrota.plan.roster import TripKey

FROZEN = "Frozen"
OUTAGE = "Out of service"


def check_outages(work: Work, replanning: Replanning, ledger: Ledger) -> None:
    courses = {course.duties[0]: course for course in work.courses}
    for outage in replanning.outages:
        if outage.duty not in courses:
            ledger.fault(OUTAGE, f"duty {outage.duty} is not a duty of the reference")
            continue
        for run in (leg.run for leg in courses[outage.duty].legs):
            if (
                run.start >= (replanning.frozen_until or 0)
                and outage.start < run.end
                and run.start < outage.end
            ):
                ledger.fault(OUTAGE, f"the unit of duty {outage.duty} is on {run} during its outage")


def check_frozen(
    work: Work, reference: Work, recognised: Mapping[TripKey, TripKey], until: int, ledger: Ledger
) -> None:
    book = work.book
    kept = {
        new: old
        for new, old in recognised.items()
        if (usual := reference.trips.get(old))
        and max(usual.start, book.moment(new[1], book.trips[new].departure + usual.shift)) < until
    }
    held = {key for key, run in reference.trips.items() if run.shift and run.start >= until}
    for key, run in work.trips.items():
        if run.start < until and key not in recognised and not book.must_run(book.trips[key]):
            ledger.fault(FROZEN, f"{run} has left by then, but the reference did not run it")
        elif (
            run.shift != reference.trips[kept[key]].shift if key in kept else run.shift and run.start < until
        ):
            ledger.fault(FROZEN, f"{run} has left by then, so it can't be moved to {book.told(run.start)}")
        elif run.start < until and key not in kept and recognised.get(key) in held:
            ledger.fault(FROZEN, f"{run} has not left by then, as the reference runs it late")
    same = {old: old for old in kept.values()}
    for duty, legs in work.duties.items():
        now, then = _frozen(legs, kept, until), _frozen(reference.duties[duty], same, until)
        _compare(duty, now, then, book.period, ledger)


def _frozen(legs: list[UnitRun], trips: Mapping[TripKey, TripKey], until: int) -> dict[UnitRun, tuple]:
    """The frozen runs of a duty, each with what must stay the same."""
    frozen: dict[UnitRun, tuple] = {}
    for leg in legs:
        run = leg.run
        if run.empty and run.start < until:
            frozen[leg] = (run.origin, run.destination, run.start, leg.row.position)
        elif not run.empty and leg.row.key in trips:
            frozen[leg] = (*trips[leg.row.key], leg.row.position)
    return frozen


def _compare(
    duty: str, now: dict[UnitRun, tuple], then: dict[UnitRun, tuple], period: int, ledger: Ledger
) -> None:
    for new, old in zip_longest(now, then):
        if not (new and old) or now[new] != then[old]:
            ledger.fault(
                FROZEN, f"duty {duty} has {_told(new)} where the reference has left with {_told(old)}"
            )
            return
        stand, usual = new.before, old.before
        assert stand and usual
        opening = stand.begin == usual.begin - (usual.end - old.run.start)
        between = stand.arrival in now and usual.arrival in then
        alike = (stand.in_depot, set(stand.services)) == (usual.in_depot, set(usual.services))
        alike &= all((stand.times.get(name, at) - at) % period == 0 for name, at in usual.times.items())
        if (opening or between) and not alike:
            ledger.fault(FROZEN, f"the stand of {stand} is over, but differs from the reference's")


def _told(leg: UnitRun | None) -> str:
    return f"{leg.run} in position {leg.row.position}" if leg else "no run"
