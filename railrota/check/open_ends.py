"""The last stand of a unit that takes up no duty, and the price of a duty that no unit takes up."""

from collections import defaultdict
from collections.abc import Iterable

from railrota.check.ledger import Ledger
from railrota.check.work import Run, UnitRun, UnitStand, Work
from railrota.plan.rows import new_row
from railrota.plan.wording import listed
from railrota.scenario import DAY

RULE = "Open duty"
LONG_AFTER = 60 * DAY


def leave_open(work: Work, stands: Iterable[UnitStand]) -> None:
    """Such a stand has no length, and so no price. A train at a platform stays together there."""
    trains: dict[Run, list[UnitStand]] = defaultdict(list)
    for stand in stands:
        stand.priced = False
        if stand.arrival and not stand.in_depot:
            trains[stand.arrival.run.head("join")].append(stand)
    for arrival, own in trains.items():
        side, leaves = "B" if arrival.arrival_side == "A" else "A", work.book.period + LONG_AFTER
        station, row = arrival.destination, new_row()
        run = Run("the end", row, None, station, station, leaves, leaves, 0, False, side, side, horizon=1)
        for leg in arrival.arriving():
            if (last := leg.after) and last in own:
                run.legs.append(UnitRun(run, row, leg.duty, leg.unit_type, before=last))
                last.departure, last.end = run.legs[-1], leaves
                last.waited = work.book.period - max(last.begin, last.since)


def charge_open_duty(work: Work, duty: str, unit_type: str, station: str, ledger: Ledger) -> None:
    scenario = getattr(work.book.scenario, "undated", work.book.scenario)
    daily = scenario.unit_types.set_index("unit_type")["cost_per_day"][unit_type]
    message = f"no unit takes up duty {duty}, of type {unit_type}, at {station}"
    left = [
        f"{own} at {rows[-1].destination}"
        for own, rows in work.roster.duties.items()
        if not rows[0].next_duty and rows[0].unit_type == unit_type
    ]
    message += f"; left over: {listed(left)}" * bool(left)
    ledger.breach(RULE, message, "open_duties", work.book.settings.soft.open_duty_price(daily))


def excuse_outages(work: Work) -> None:
    """A unit out of service is excused from `max_stay`, with its train. So long a stand has no price."""
    for stand in work.stands if work.outages else ():
        if any(start < stand.end and stand.begin < end for start, end in work.outages.get(stand.duty, ())):
            mates = (leg.after for leg in stand.arrival.run.arriving()) if stand.arrival else ()
            for each in stand, *(mate for mate in mates if mate and mate.turns_onto == stand.turns_onto):
                waited = each.gap if each.waited is None else each.waited
                each.priced &= each.in_depot or waited <= 60 * work.book.station(each.station).max_stay
                each.waited = 0
