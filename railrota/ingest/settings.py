"""Reads and writes `scenario.toml`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from data_contracts import limits
from data_contracts.settings import DAY, FORMAT, SECTIONS, VERSION, Origin, Settings, declared
from railrota.errors import Fault, InputError
from railrota.tables.cells import CellError, format_cell, format_list, parse_cell
from railrota.tables.findings import Findings, nearest, quoted
from railrota.tables.headings import canonical
from railrota.tables.values import text_of

FILE = "scenario.toml"
_PLANNING = ("rules", "costs", "soft", "replan")

# A setting goes by its dotted name, such as `rules.max_units`.
COLUMNS = {column.name: column for column in (VERSION, *declared(Settings))} | {
    f"{name}.{column.name}": column for name, kind in SECTIONS.items() for column in declared(kind)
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


def entries_of(settings: Settings, file: str) -> list[Entry]:
    """The settings as a program has set them, right or wrong."""
    entries: list[Entry] = []
    for name in ("", *_PLANNING):
        holder, kind = (getattr(settings, name), SECTIONS[name]) if name else (settings, Settings)
        if not isinstance(holder, kind):
            advice = "change the one that is there with dataclasses.replace"
            raise InputError(Fault(f"is not a {kind.__name__}; {advice}", f"{file}.{name}".rstrip(".")))
        entries += [
            (f"{name}.{column.name}".lstrip("."), text_of(getattr(holder, column.name), column), None)
            for column in declared(kind)
        ]
    return entries


def parse_settings(entries: Sequence[Entry], file: str, findings: Findings) -> dict[str, Any]:
    """The settings that are given, by dotted name."""
    for name, text, row in entries:
        if name == "format" and text not in ("", str(FORMAT)):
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
        else:
            findings.fault(f"{quoted(name)} is not a known setting; did you mean {_meant(name)}?", file, row)
    return values


def section(values: Mapping[str, Any], name: str) -> Any:
    """One section, such as `rules`, with these values and the defaults."""
    return SECTIONS[name](**_directly_in(values, name))


def to_settings(values: Mapping[str, Any]) -> Settings:
    return Settings(**_directly_in(values, ""), **{name: section(values, name) for name in _PLANNING})


def setting_cells(settings: Settings, origin: Origin) -> dict[str, str]:
    """The text of every setting by its dotted name; "no limit" is empty."""
    sections = {"": settings} | {f"{name}.": getattr(settings, name) for name in _PLANNING}
    if origin != Origin():
        sections["origin."] = origin
    return {"format": str(FORMAT)} | {
        prefix + column.name: format_cell(getattr(holder, column.name), column)
        for prefix, holder in sections.items()
        for column in declared(holder)
        if not column.seldom or getattr(holder, column.name) != column.default
    }


def to_toml(cells: Mapping[str, str]) -> str:
    """Settings without a value are written as comments, so that the file shows what can be set."""
    lines, current = [], ""
    for name, text in cells.items():
        heading, _, key = name.rpartition(".")
        if heading != current:
            lines += ["", f"[{heading}]"]
            current = heading
        column = COLUMNS[name]
        value = text if column.kind in ("number", "whole") else json.dumps(text, ensure_ascii=False)
        assignment = f"{key} = {value}" if text else f"# {key} ="
        lines.append(f"{assignment:<24} # {column.description}")
    return "\n".join(lines) + "\n"


def _directly_in(values: Mapping[str, Any], heading: str) -> dict[str, Any]:
    split = ((name.rpartition("."), value) for name, value in values.items() if name != "format")
    return {key: value for (own, _, key), value in split if own == heading}


def _parse(name: str, text: str) -> Any:
    value = parse_cell(text, COLUMNS[name], "" if "," in text else ".")
    if name == "day_starts" and value >= DAY:
        raise CellError("must be before 24:00")
    if name == "rules.max_units" and value > limits.UNITS.most:
        raise CellError(limits.UNITS.refusal("lower it"))
    if name == "timetable.min_turn":
        return round(value * 60) / 60
    return value


def _meant(name: str) -> str:
    last = name.rpartition(".")[2]
    misplaced = [known for known in COLUMNS if known.rpartition(".")[2] == last]
    heading, _, key = nearest(name, misplaced or COLUMNS).rpartition(".")
    return f"{key!r} under [{heading}]" if heading else f"{key!r}, above the first section"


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
    rows, prefix = {}, ""
    for row, line in enumerate(text.splitlines(), 1):
        if heading := re.match(r"\s*\[([^\]]*)\]", line):
            prefix = canonical(heading[1]) + "."
        elif "=" in line:
            rows[prefix + canonical(line.partition("=")[0])] = row
    return rows
