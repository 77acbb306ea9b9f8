"""The flags that several commands share."""

import datetime as dt
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, _ArgumentGroup
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from railrota.job import Reading, Solving
from tasks.order import Order

Add = Callable[[str, str, str], ArgumentParser]

INPUT = "a scenario folder or workbook, a GTFS feed or a Netzgrafik-Editor export; a path or an s3:// URL"
REFERENCE = "the plan in force: its folder, or a GTFS feed with the operator's blocks"
PREVIOUS = "the earlier allocation from which the vehicles start"


def add_input(command: ArgumentParser) -> None:
    command.add_argument("input", metavar="INPUT", help=INPUT)
    add_reading(command)


def add_reading(command: ArgumentParser) -> None:
    group = command.add_argument_group("reading a feed")
    add_flag(group, Reading, "date", type=parse_date, metavar="YYYY-MM-DD")
    add_flag(group, Reading, "week", type=parse_date, metavar="YYYY-MM-DD")
    add_flag(group, Reading, "min_turn", type=float, metavar="MINUTES")
    add_switch_off(group, Reading, "deadheads")
    add_flag(group, Reading, "routes", type=parse_names, action="extend", metavar="A,B")
    add_flag(group, Reading, "agencies", type=parse_names, action="extend", metavar="A,B")
    add_flag(group, Reading, "service_hours", metavar="FROM-TO")
    add_switch_off(group, Reading, "duplicates")
    add_flag(group, Reading, "through", action=BooleanOptionalAction)
    group.add_argument(
        "--close",
        dest="closed",
        nargs=5,
        action="append",
        metavar=("STATION", "STATION", "DAY", "FROM", "TO"),
        help="close the line between two stations both ways, on a day or date, to trains and empty runs",
    )


def add_search(command: ArgumentParser) -> _ArgumentGroup:
    group = command.add_argument_group("searching")
    add_flag(group, Solving, "time_limit", type=float, metavar="SECONDS")
    add_flag(group, Solving, "method", metavar="NAME")
    add_flag(group, Solving, "solver", choices=("cbc", "highs"))
    for name in ("workers", "seed", "rounds"):
        add_flag(group, Solving, name, type=int, metavar="N")
    add_flag(group, Solving, "partition", metavar="TYPES")
    add_flag(group, Order, "scheduler", metavar="ADDRESS")
    group.add_argument(
        "--direct", action="store_true", help="run the same stages without Prefect and local Dask"
    )
    return group


def add_flag(
    to: ArgumentParser | _ArgumentGroup, kind: type, name: str, flag: str = "", **options: Any
) -> None:
    """A flag for a field of the settings, with that field's description and default."""
    field = next(each for each in fields(kind) if each.name == name)
    text = field.metadata["description"].rstrip(".")
    default = f" [{field.default}]" if type(field.default) in (str, int, float) else ""
    flag = flag or f"--{name.replace('_', '-')}"
    to.add_argument(flag, dest=name, default=None, help=text[0].lower() + text[1:] + default, **options)


def add_switch_off(group: _ArgumentGroup, kind: type, name: str) -> None:
    add_flag(group, kind, name, f"--no-{name.replace('_', '-')}", action="store_false")
    action = group._group_actions[-1]
    action.help = f"don't {action.help}"


def parse_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date: write YYYY-MM-DD") from None


def parse_names(text: str) -> list[str]:
    return [name.strip() for name in text.split("|" if "|" in text else ",") if name.strip()]
