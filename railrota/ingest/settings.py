"""Reads and writes `scenario.toml`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

from data_contracts import limits
from data_contracts.settings import DAY, FORMAT, SECTIONS, Settings, declared
from data_contracts.table import Column
from railrota.errors import Fault, InputError
from railrota.ingest.cells import CellError, format_cell, format_list, parse_cell
from railrota.ingest.findings import Findings, nearest, quoted
from railrota.ingest.sheet import canonical

FILE = "scenario.toml"

# A setting goes by its dotted name, such as `rules.max_units`.
COLUMNS = {column.name: column for column in declared(Settings)} | {
    f"{name}.{column.name}": column for name, section in SECTIONS.items() for column in declared(section)
}
Entry = tuple[str, str, int | None]
"""A setting's dotted name, its value as the text of a cell, and its row."""


def toml_entries(text: str, file: str = FILE) -> list[Entry]:
    try:
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        advice = 'write name = value, with text and times in "straight quotes" and a point in decimals'
        reason = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise InputError(Fault(f"is not TOML ({reason}); {advice}", file, line and int(line[1]))) from None
    rows = _rows(text)
    return [(name, _as_cell(value), rows.get(name)) for name, value in _flat(content)]


def parse_settings(entries: list[Entry], file: str, findings: Findings) -> dict[str, Any]:
    """The settings that are given, by dotted name."""
    for name, text, row in entries:
        if name == "format" and text != str(FORMAT):
            advice = "upgrade railrota" if text.isdecimal() and text != "0" else f"write format = {FORMAT}"
            message = f"format {quoted(text)} is not one that this release reads (up to {FORMAT}); {advice}"
            raise InputError(Fault(message, file, row))
    values: dict[str, Any] = {}
    for name, text, row in entries:
        if name in values:
            findings.fault(f"{name} is set twice; keep one", file, row)
        elif name in COLUMNS:
            try:
                if text:
                    values[name] = _parse(name, text)
            except CellError as error:
                findings.fault(f"{name}: {error}", file, row)
        elif name != "format":
            findings.fault(f"{quoted(name)} is not a known setting; did you mean {_meant(name)}?", file, row)
    return values


def section_values(values: Mapping[str, Any], section: str) -> dict[str, Any]:
    return {
        name.rpartition(".")[2]: value for name, value in values.items() if name.rpartition(".")[0] == section
    }


def to_settings(values: Mapping[str, Any]) -> Settings:
    sections = {
        name: kind(**section_values(values, name)) for name, kind in SECTIONS.items() if name != "timetable"
    }
    return Settings(**section_values(values, ""), **sections)


def setting_cells(settings: Settings) -> Iterator[tuple[str, Column, str]]:
    """Each setting's dotted name, declaration and text, which is empty for "no limit"."""
    for name, column in COLUMNS.items():
        section = name.rpartition(".")[0]
        if section != "timetable":
            holder = getattr(settings, section) if section else settings
            yield name, column, format_cell(getattr(holder, column.name), column)


def to_toml(settings: Settings) -> str:
    """Every setting is written, those without a value as comments, so that the file shows what can be set."""
    lines, current = [f"format = {FORMAT}"], ""
    for name, column, text in setting_cells(settings):
        section = name.rpartition(".")[0]
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        value = text if column.kind in ("number", "whole") else json.dumps(text, ensure_ascii=False)
        assignment = f"{column.name} = {value}" if text else f"# {column.name} ="
        lines.append(f"{assignment:<24} # {column.description}")
    return "\n".join(lines) + "\n"


def _parse(name: str, text: str) -> Any:
    value = parse_cell(text, COLUMNS[name], "" if "," in text else ".")
    if name == "day_starts" and value >= DAY:
        raise CellError("must be before 24:00")
    if name == "rules.max_units" and value > limits.UNITS.most:
        raise CellError(limits.UNITS.refusal("lower it"))
    return value


def _meant(name: str) -> str:
    last = name.rpartition(".")[2]
    misplaced = [known for known in COLUMNS if known.rpartition(".")[2] == last]
    section, _, key = nearest(name, misplaced or [*COLUMNS, "format"]).rpartition(".")
    return f"{key!r} under [{section}]" if section else f"{key!r}, above the first section"


def _flat(content: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in content.items():
        if isinstance(value, dict):
            yield from ((f"{canonical(name)}.{canonical(key)}", each) for key, each in value.items())
        else:
            yield canonical(name), value


def _as_cell(value: Any) -> str:
    if isinstance(value, list):
        return format_list(str(item) for item in value)
    if isinstance(value, dict):
        return "{...}"
    if isinstance(value, date) and not isinstance(value, datetime):
        return value.isoformat()
    return str(value).strip()


def _rows(text: str) -> dict[str, int]:
    rows, section = {}, ""
    for row, line in enumerate(text.splitlines(), 1):
        if heading := re.match(r"\s*\[([^\]]*)\]", line):
            section = canonical(heading[1]) + "."
        elif "=" in line:
            rows[section + canonical(line.partition("=")[0])] = row
    return rows
