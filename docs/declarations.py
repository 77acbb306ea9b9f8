"""Rewrites the generated part of formats.md from the declarations in `data_contracts`."""

from collections.abc import Iterable
from math import inf
from pathlib import Path

from data_contracts.limits import LIMITS
from data_contracts.scenario import INPUT_TABLES
from data_contracts.table import Column
from data_contracts.timetable import TRAINS
from railrota.ingest.settings import COLUMNS
from railrota.tables.cells import format_cell

PAGE = Path(__file__).with_name("formats.md")
MARK = "<!-- The rest is written by `python docs/declarations.py`. -->\n"


def current_page() -> str:
    parts = ["## Settings", _columns("Setting", COLUMNS.items()), "## Tables"]
    for table in INPUT_TABLES.values():
        shared = {column.name for column in table.columns if table is not TRAINS and column in TRAINS.columns}
        own = [(column.name, column) for column in table.columns if column.name not in shared]
        text = table.description
        if table.key:
            text += f" One row for each {_names(table.key, ' and ')}."
        if shared:
            text += f" As in `{TRAINS.file}`: {_names(sorted(shared, key=table.names.index), ', ')}."
        parts += [f"### {table.file}", text, _columns("Column", own)]
    parts += [
        "## Limits",
        "Input beyond one of these is refused before it is unpacked or expanded.",
        _table(["At most", "Of"], [[f"{limit.most:,}", limit.of] for limit in LIMITS]),
    ]
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


def _columns(heading: str, columns: Iterable[tuple[str, Column]]) -> str:
    rows = [[f"`{name}`", _kind(column), _default(column), column.description] for name, column in columns]
    return _table([heading, "Value", "Default", "Meaning"], rows)


def _kind(column: Column) -> str:
    return _names(column.choices, " or ") or column.unit or column.kind.replace("whole", "whole number")


def _default(column: Column) -> str:
    if column.required:
        return "**required**"
    return column.otherwise or ("no limit" if column.default == inf else format_cell(column.default, column))


def _names(names: Iterable[str], separator: str) -> str:
    return separator.join(f"`{name}`" for name in names)


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
