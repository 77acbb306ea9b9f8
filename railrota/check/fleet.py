"""Rules 8 and 11: the units that a plan takes, their rotations, and their visits home."""

from collections import Counter

from railrota.check.cycles import FLEET
from railrota.check.ledger import Ledger
from railrota.check.work import Work
from railrota.plan.wording import figure, listed

HOME = "Rule 11 (home)"


def units_by_type(work: Work) -> dict[str, int]:
    units = Counter(map(work.unit_type, work.duties))
    return {name: units[name] for name in dict.fromkeys([*work.book.unit_types, *units]) if units[name]}


def check_fleet(work: Work, ledger: Ledger) -> None:
    book = work.book
    drawn: Counter[str] = Counter()
    for name, units in units_by_type(work).items():
        unit_type = book.unit_types[name]
        ledger.charge("units", units * unit_type.cost_per_day * book.settings.days)
        if units > unit_type.available:
            ledger.fault(
                FLEET, f"the plan takes {units} of type {name}, of {figure(unit_type.available)} available"
            )
        for pool in unit_type.uses:
            drawn[pool] += units
    for row in book.pools:
        if drawn[row.pool] > row.available:
            takes = f"takes {drawn[row.pool]} from the pool {row.pool}, of {figure(row.available)} available"
            ledger.fault(FLEET, f"the plan {takes}")


def check_rotations(work: Work, ledger: Ledger) -> None:
    most = work.book.settings.rules.max_rotation
    cycles: Counter[str] = Counter()
    for course in (course for course in work.courses if course.cyclic):
        rows = [work.roster.duties[duty][0] for duty in course.duties]
        name = f"the rotation of the duties {listed(course.duties)}"
        if len(types := {row.unit_type for row in rows}) > 1:
            ledger.fault(FLEET, f"{name} mixes the unit types {listed(sorted(types))}")
        if len(rows) > most:
            ledger.fault(FLEET, f"{name} has {len(rows)} duties, but max_rotation is {figure(most)}")
        if len(labels := {row.rotation for row in rows}) > 1:
            ledger.fault(FLEET, f"{name} goes by several names: {listed(sorted(labels))}")
        cycles.update(sorted(labels - {""}))
    for label, count in cycles.items():
        if count > 1:
            ledger.fault(FLEET, f"rotation {label} is not one cycle of duties, but {count}")


def check_home(work: Work, ledger: Ledger) -> None:
    homes = {name for name, station in work.book.stations.items() if station.home}
    for duty, legs in work.duties.items() if homes else ():
        if duty not in work.outages and not any(leg.run.origin in homes for leg in legs):
            ledger.fault(HOME, f"duty {duty} has no departure from {listed(sorted(homes))}")
