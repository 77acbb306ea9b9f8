"""The connections that the scenario forces, forbids or prices."""

from collections import defaultdict

from railrota.check.ledger import SLACK, Ledger
from railrota.check.through import through_stands
from railrota.check.work import Run, Work

RULE = "turns.csv"


def charge_turn_costs(work: Work, ledger: Ledger) -> None:
    bands = defaultdict(list)
    for item, rows in ("turns", work.book.turn_costs), ("knock_on", work.book.knock_on_prices):
        for row in rows:
            bands[row.station].append(
                (60 * row.from_minutes - SLACK, 60 * row.to_minutes - SLACK, row.cost, item)
            )
    if not bands:
        return
    through = through_stands(work)
    for stand in (stand for stand in work.stands if stand.priced and stand not in through):
        gap = stand.gap
        for station in {"", stand.station}:
            for shortest, beyond, cost, item in bands.get(station, ()):
                if shortest <= gap < beyond:
                    ledger.charge(item, cost)


def _train(run: Run) -> str:
    """A trip of the reference goes by the name that it has in this timetable."""
    return (run.trip or run.row).train


def check_fixed_turns(work: Work, ledger: Ledger) -> None:
    rules = defaultdict(list)
    for row in work.book.turns:
        rules[row.train].append(row)
    for course in work.courses if rules else ():
        for first, second in course.connections():
            for row in rules.get(_train(first.run), ()):
                applies = not work.book.week or str(first.row.day) in row.days
                if applies and (_train(second.run) == row.next_train) != (row.rule == "force"):
                    asked = f"must go on to {row.next_train}" if row.rule == "force" else "must not"
                    ledger.fault(
                        RULE, f"duty {first.duty} goes from {first.run} to {second.run}, but {asked}"
                    )
