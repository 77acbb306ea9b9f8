"""The commands and their flags. `command` names the function, in this package, that carries one out."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any, TypeVar

from railrota.job import Allocating, Reading, Revising, Solving
from railrota.version import VERSION
from railrota_cli.arguments import answers, fleet, operations, planning, plans, timetables

T = TypeVar("T", Reading, Solving, Revising, Allocating)
EXIT = (
    "Exit status: 0 a checked plan; 1 no plan, or a plan that fails the check; 2 bad input, usage or set-up."
)


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        "railrota", description="Plans rolling stock for passenger railways.", epilog=EXIT
    )
    parser.add_argument("--version", action="version", version=f"railrota {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, function: str, summary: str) -> ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(command=function)
        return command

    for group in planning, plans, fleet, timetables, answers, operations:
        group.add_commands(add)
    return parser


def settings_from(args: Namespace, kind: type[T]) -> T:
    """The flags that were given, as one of the settings' classes."""
    given = {each.name: getattr(args, each.name, None) for each in fields(kind)}
    values: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in given.items()
        if value is not None
    }
    if "frozen_until" in values:
        values["frozen_until"] = " ".join(values["frozen_until"])
    if "out_of_service" in values:
        values["out_of_service"] = tuple(map(" ".join, values["out_of_service"]))
    if "closed" in values:
        values["closed"] = tuple(map("|".join, values["closed"]))
    return kind(**values)
