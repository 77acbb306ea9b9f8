"""What an edit did, and what it cost or which rules it breaks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from railrota.edit.meetings import moment_in_words
from railrota.edit.mending import Mended, Mender
from railrota.plan.naming import diagrams_named_after
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import leaves, to_frame
from railrota.review import as_changed
from railrota.scenario import Settings
from railrota.tables.findings import counted, some

PLACES = {"turn": "at the platform", "depot": "in the depot"}


@dataclass(frozen=True, eq=False)
class EditOutcome:
    """`plan` is the edited plan, or None if it has `faults`. `steps` tell each change to the duties.

    `costs` has the change in each item of the cost that changes.
    """

    plan: Plan | None
    faults: tuple[str, ...]
    steps: tuple[str, ...]
    costs: dict[str, float]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def cost(self) -> float:
        """What the edit adds to the plan's cost."""
        return round(sum(self.costs.values()), 6)


def outcome_of(mender: Mender, before: Mended, after: Mended, notes: list[str]) -> EditOutcome:
    old, new, settings = before.verdict, after.verdict, mender.settings
    plan = as_changed(replace(mender.plan, duties=to_frame(after.roster.rows)), new)
    changes = {
        item: round(new.costs.get(item, 0) - old.costs.get(item, 0), 6) for item in old.costs | new.costs
    }
    for gap in after.impassable if new.faults else ():
        where = f"from {gap.before.destination} {moment_in_words(gap.begins, settings)}"
        notes.append(
            f"No stand or empty run takes the unit of duty {gap.before.duty} {where} to {gap.goal} by "
            f"{moment_in_words(gap.ends, settings)}."
        )
    if old.faults and new.faults:
        notes.append(f"The plan had {counted(len(old.faults), 'fault')} before this edit.")
    notes += [f"Now broken at a price: {each}" for each in new.violations if each not in old.violations]
    return EditOutcome(
        diagrams_named_after(mender.scenario, plan, mender.plan) if new.passed else None,
        new.faults,
        tuple(_steps(before.roster, after.roster, settings)),
        {item: change for item, change in changes.items() if change} if new.passed else {},
        tuple(notes),
    )


def _identity(row: Row) -> tuple:
    return row.activity, *row.key, row.origin, row.departure, row.destination


def _steps(before: Roster, after: Roster, settings: Settings) -> Iterator[str]:
    for duty, old in before.duties.items():
        if duty not in after.duties:
            yield f"Duty {duty} has no work left, so its unit is no longer needed."
        elif changes := list(_changes(old, after.duties[duty], settings)):
            yield f"Duty {duty}: {'; '.join(changes)}."
    heads = (rows[0] for rows in after.duties.values())
    renamed = {head.rotation for head in heads if head.rotation != before.duties[head.duty][0].rotation}
    for name in sorted(renamed):
        size = sum(rows[0].rotation == name for rows in after.duties.values())
        yield f"Rotation {name} now has {size:,} {'duty' if size == 1 else 'duties'}."


def _changes(old: list[Row], new: list[Row], settings: Settings) -> Iterator[str]:
    def named(row: Row) -> str:
        if row.activity == "trip":
            return row.train + f" on day {row.day}" * (settings.days > 1)
        when = moment_in_words(leaves(row, settings), settings)
        return f"the empty run {row.origin} {when} to {row.destination}" if row.is_run else "its start"

    was, now = ({_identity(row): row for row in rows if row.activity != "idle"} for rows in (old, new))
    for verb, own, others in ("gives up", was, now), ("takes", now, was):
        if runs := [named(row) for identity, row in own.items() if identity not in others and row.is_run]:
            yield f"{verb} {some(runs)}"
    kept = [(was[identity], row) for identity, row in now.items() if identity in was]
    yield from (
        f"stands {PLACES[row.then]} after {named(row)}" for first, row in kept if first.then != row.then
    )
    had, has = (
        Counter((name, row.destination) for row in rows for name in row.services) for rows in (old, new)
    )
    yield from (f"loses its {name} at {station}" for name, station in (had - has).elements())
    yield from (f"gets {name} at {station}" for name, station in (has - had).elements())
    if turned := sum(first.marked_end != row.marked_end for first, row in kept):
        yield f"makes {counted(turned, 'run')} the other way round"
    if old[0].next_duty != new[0].next_duty:
        yield f"goes on as {new[0].next_duty} instead of {old[0].next_duty}"
