"""A scenario with one setting changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from data_contracts.scenario import TABLES
from data_contracts.settings import declared
from data_contracts.table import Column
from railrota.errors import InputError
from railrota.scenario import Scenario
from railrota.tables.cells import CellError, parse_cell
from railrota.tables.findings import quoted, suggestion

SECTIONS = ("rules", "costs", "soft", "replan")
SHORT_NAMES = {"min_turn": "stations.min_turn", "available": "unit_types.available"}


def with_cells(scenario: Scenario, table: str, column: str, values: Mapping[Any, Any]) -> Scenario:
    """`values` are by the label of their row."""
    frame = getattr(scenario, table)
    cells = [values.get(label, old) for label, old in frame[column].items()]
    return with_table(scenario, table, frame.assign(**{column: cells}))


def with_table(scenario: Scenario, table: str, frame: Any) -> Scenario:
    return replace(scenario, **{table: frame})


def renumbered(scenario: Scenario) -> Scenario:
    """Rows keep their labels while changes are made, so that each change finds its own."""
    for table in TABLES:
        frame = getattr(scenario, table)
        if len(frame) and frame.index[-1] != len(frame) - 1:
            scenario = with_table(scenario, table, frame.reset_index(drop=True))
    return scenario


def with_option(scenario: Scenario, section: str, name: str, value: float) -> Scenario:
    changed: dict[str, Any] = {section: replace(getattr(scenario.settings, section), **{name: value})}
    return replace(scenario, settings=replace(scenario.settings, **changed))


def with_setting(scenario: Scenario, setting: str, value: float) -> Scenario:
    """`setting` is `section.name` or `table.column`, perhaps with `:row`, named by its first cell."""
    name, _, row = setting.partition(":")
    known = _figures(scenario)
    name = _full_name(name.strip(), known)
    place, column = name.split(".")
    try:
        value = parse_cell(repr(float(value)), known[name])
    except CellError as error:
        raise InputError(f"{name}: {error}") from None
    if place in SECTIONS:
        if row:
            raise InputError(f"{name} is one figure for the whole scenario; leave out {quoted(':' + row)}")
        return with_option(scenario, place, column, value)
    names = getattr(scenario, place)[TABLES[place].columns[0].name].astype(str)
    chosen = names[names == row.strip()] if row else names
    if not len(names):
        raise InputError(f"{name} can't be varied: the scenario has no {TABLES[place].file}")
    if not len(chosen):
        raise InputError(f"{TABLES[place].file} has no row for {quoted(row)}{suggestion(row, names)}")
    return with_cells(scenario, place, column, dict.fromkeys(chosen.index, value))


def _figures(scenario: Scenario) -> dict[str, Column]:
    places = {section: declared(getattr(scenario.settings, section)) for section in SECTIONS}
    places |= {name: table.columns for name, table in TABLES.items() if name != "patterns"}
    return {
        f"{place}.{column.name}": column
        for place, columns in places.items()
        for column in columns
        if column.kind in ("number", "whole")
    }


def _full_name(name: str, known: Mapping[str, Column]) -> str:
    name = SHORT_NAMES.get(name.replace("-", "_"), name.replace("-", "_"))
    meant = [full for full, column in known.items() if name in (full, column.name)]
    if len(meant) > 1:
        raise InputError(f"{quoted(name)} could be {' or '.join(meant)}; write one of them")
    if not meant:
        names = [*known, *(column.name for column in known.values())]
        raise InputError(f"there is no setting {quoted(name)} to vary{suggestion(name, names)}")
    return meant[0]
