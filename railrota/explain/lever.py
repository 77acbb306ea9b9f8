"""One kind of change to a scenario, and the usual ways to make one."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from railrota.explain.edits import with_cells, with_table
from railrota.explain.words import figure
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from railrota.tables.cells import format_time

NAMES = {  # of the rows that their first cell does not name
    "depots": "{unit_type} at {station}",
    "deadheads": "the empty run from {origin} to {destination}",
    "slots": "the slot for {service} at {station} at {start}",
    "standby": "the standby at {station} from {from} to {to}",
}

Steps = Sequence[Any]  # new values, from the smallest change to the largest


@dataclass(frozen=True, eq=False)
class Lever:
    """One kind of change, which can be made to each of several items: rows, trains, pairs of stations."""

    topics: tuple[str, ...]  # of the obstacles that it may remove
    steps: Mapping[Any, Steps]  # by item
    apply: Callable[[Scenario, Mapping[Any, Any]], Scenario]
    words: Callable[[Any, Any], str]
    # Where the changes have a price: the items that a plan needs, perhaps each with the value that it needs.
    used: Callable[[Plan], Collection[Hashable]] | None = None


def cell_lever(
    scenario: Scenario, topic: str, place: str, steps: Callable[[Any], Steps], among: Any = None
) -> Lever:
    """Changes cells of the column `place`, written `table.column`; `steps` is given a cell's value."""
    table, column = place.split(".")
    frame = getattr(scenario, table)
    rows = frame if among is None else frame[among]

    def words(label: Any, value: Any) -> str:
        row = frame.loc[label]
        name = NAMES[table].format(**_spoken(row)) if table in NAMES else row.iloc[0]
        return f"change {column} of {name} from {_cell(row[column])} to {_cell(value)} ({table}.csv)"

    return Lever(
        (topic,),
        {label: values for label, old in rows[column].items() if len(values := steps(old))},
        lambda changed, values: with_cells(changed, table, column, values),
        words,
    )


def _spoken(row: Any) -> dict[str, Any]:
    """The cells of a row, as they go into a sentence."""
    times = {name: format_time(int(row[name])) for name in ("start", "from", "to") if name in row}
    places = {name: row[name] or "any station" for name in ("origin", "destination") if name in row}
    return dict(row) | times | places


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple | str):
        return (value if isinstance(value, str) else " ".join(value)) or "empty"
    return figure(value) if isfinite(value) else "no limit"


def up_from(old: float, step: int = 1, count: int = 10_000) -> Steps:
    first = int(old) // step * step + step if isfinite(old) else 0
    return range(first, first + step * count, step) if isfinite(old) else ()


def down_from(old: float) -> Steps:
    return range(int(np.ceil(old)) - 1, -1, -1)


def only(new: Any) -> Callable[[Any], Steps]:
    return lambda old: () if old == new else (new,)


def row_lever(scenario: Scenario, table: str, wording: str, among: Any = None) -> Lever:
    """Deletes rows."""
    frame = getattr(scenario, table)
    return Lever(
        (table,),
        dict.fromkeys(frame.index if among is None else frame.index[among], (None,)),
        lambda changed, rows: with_table(changed, table, getattr(changed, table).drop(list(rows))),
        lambda label, _: f"{wording.format(**_spoken(frame.loc[label]))} ({table}.csv)",
    )
