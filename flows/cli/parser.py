"""The commands and their flags. `command` names the function, in this package, that carries one out."""

import datetime as dt
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from railrota.job import Reading, Revising, Solving
from railrota.version import VERSION
from tasks.order import Order

T = TypeVar("T", Reading, Solving, Revising)
Add = Callable[[str, str, str], ArgumentParser]

INPUT = "a scenario folder or workbook, a GTFS feed or a Netzgrafik-Editor export; a path or an s3:// URL"
REFERENCE = "the plan in force: its folder, or a GTFS feed with the operator's blocks"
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

    _planning(add)
    _files(add)
    _answers(add)
    _operations(add)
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
    return kind(**values)


def _planning(add: Add) -> None:
    plan = add("plan", "planning:plan", "make a checked plan, with its bound and report")
    replan = add("replan", "planning:plan", "plan close to the plan in force")
    replan.add_argument("--reference", required=True, metavar="PLAN", help=f"{REFERENCE}; or latest")
    for command in (plan, replan):
        _input(command)
        command.add_argument(
            "--out", required=True, metavar="DIR", help="the folder for the plan and its report"
        )
        _flag(_search(command), Order, "start", metavar="PLAN")
        _flag(command, Order, "store", metavar="URL")
        _flag(command, Order, "network", metavar="NAME")
        command.add_argument("--quiet", action="store_true", help="show no progress")
    group = replan.add_argument_group("re-planning")
    _flag(group, Revising, "exception", action="store_true")
    _flag(group, Revising, "frozen_until", "--from", nargs=2, metavar=("DAY", "TIME"))
    _flag(group, Revising, "out_of_service", nargs="+", action="append", metavar=("DUTY", "DAY TIME"))
    _switch_off(group, Revising, "connection_templates")
    _switch_off(group, Revising, "rotation_templates")
    _flag(group, Revising, "reference_date", type=_date, metavar="YYYY-MM-DD")


def _files(add: Add) -> None:
    check = add("check", "files:check_plan", "verify every rule and the cost of a plan, from the files alone")
    report = add("report", "files:report", "draw a plan as one HTML page")
    export = add("export", "files:export", "write a plan as GTFS blocks, TODS, railML or a workbook")
    for command in (check, report, export):
        _input(command)
        command.add_argument("plan", metavar="PLAN", help="a plan's folder, or a GTFS feed with blocks")
    for command in (check, report):
        command.add_argument("--reference", metavar="PLAN", help=REFERENCE)
        _flag(command, Revising, "reference_date", type=_date, metavar="YYYY-MM-DD")
    report.add_argument("--out", required=True, metavar="FILE", help="the page to write")
    export.add_argument("--format", required=True, choices=("gtfs", "tods", "railml", "xlsx"))
    export.add_argument(
        "--out", required=True, metavar="FILE", help="the file to write; for a feed, .zip or a folder"
    )
    export.add_argument("--feed", help="the GTFS feed that the scenario came from, if INPUT is not that feed")
    export.add_argument("--until", type=_date, metavar="YYYY-MM-DD", help="repeat the plan up to this date")

    command = add("import", "files:import_timetable", "write a timetable as a scenario, ready to edit")
    _input(command)
    command.add_argument(
        "--out", required=True, metavar="DIR", help="the scenario's folder, or an .xlsx workbook"
    )
    command.add_argument("--force", action="store_true", help="replace a scenario that is there")

    command = add("diff", "files:diff", "show what changed between two plans")
    command.add_argument("before", metavar="BEFORE", help="a plan's folder, or a GTFS feed with blocks")
    command.add_argument("after", metavar="AFTER", help="the same")
    command.add_argument(
        "--input", metavar="INPUT", help="the scenario of AFTER, for its window and neighbours"
    )
    command.add_argument("--out", metavar="DIR", help="also write the difference as tables")
    _flag(command, Revising, "reference_date", type=_date, metavar="YYYY-MM-DD")
    _reading(command)


def _answers(add: Add) -> None:
    explain = add("explain", "answers:explain", "say why there is no plan, or why it takes so many units")
    _input(explain)
    explain.add_argument(
        "plan", nargs="?", metavar="PLAN", help="the plan to explain; without it, one is made"
    )
    explain.add_argument(
        "--minutes", type=float, default=10, help="the most by which a turn may be shortened"
    )
    sweep = add("sweep", "answers:what_if", "plan with several values of one setting, side by side")
    _input(sweep)
    sweep.add_argument(
        "--set", required=True, dest="setting", help="such as min_turn, available:TYPE or costs.empty_km"
    )
    sweep.add_argument("--values", required=True, nargs="+", type=float, metavar="NUMBER")
    sweep.add_argument("--out", required=True, metavar="DIR", help="the folder for sweep.csv and sweep.svg")
    for command in (explain, sweep):
        _search(command)


def _operations(add: Add) -> None:
    runs = add("runs", "runs:list_runs", "list the runs in the store, newest first")
    runs.add_argument("--network", metavar="NAME", help="only this network's")
    runs.add_argument("--limit", type=int, default=20, metavar="N", help="how many for each network [20]")
    runs.add_argument("--json", action="store_true", help="print the runs' whole records")
    promote = add("promote", "runs:promote", "make a run's plan the latest, though it was held back")
    promote.add_argument("run", metavar="RUN")
    rollback = add("rollback", "runs:roll_back", "return to the plan that was in force before the latest")
    prune = add("prune", "runs:prune", "delete old artifacts of stages; runs are kept")
    prune.add_argument("--days", type=float, default=14, help="keep what is younger [14]")
    for command in (runs, promote, rollback, prune):
        _flag(command, Order, "store", metavar="URL")

    submit = add("submit", "operations:submit", "put a timetable in a network's inbox, and start its run")
    submit.add_argument("timetable", metavar="INPUT", help=INPUT)
    for command in (promote, rollback, submit):
        command.add_argument("--network", required=True, metavar="NAME")
    watch = add(
        "watch", "operations:watch", "start a run for each new timetable in the deployed networks' inboxes"
    )
    watch.add_argument("--every", type=float, default=10, metavar="SECONDS", help="how often to look [10]")
    watch.add_argument("--once", action="store_true", help="look once, and stop")

    deploy = add(
        "deploy", "operations:deploy", "register the networks' flows, schedules and alerts with Prefect"
    )
    stack = add(
        "stack", "operations:stack", "run Prefect, Dask and the networks' deployments on this machine"
    )
    for command in (deploy, stack):
        command.add_argument("networks", metavar="NETWORKS.toml", help="the networks and their settings")
        _flag(command, Order, "store", metavar="URL")
    stack.add_argument("--port", type=int, default=4200, help="Prefect's port; 0 takes a free one [4200]")
    stack.add_argument("--workers", type=int, metavar="N", help="Dask workers [one for each core]")
    stack.add_argument(
        "--s3", action="store_true", help="keep the store on an S3 server in memory, for trials"
    )
    stack.add_argument(
        "--home", default=".railrota", metavar="DIR", help="for Prefect's database and the logs"
    )


def _input(command: ArgumentParser) -> None:
    command.add_argument("input", metavar="INPUT", help=INPUT)
    _reading(command)


def _reading(command: ArgumentParser) -> None:
    group = command.add_argument_group("reading a feed")
    _flag(group, Reading, "date", type=_date, metavar="YYYY-MM-DD")
    _flag(group, Reading, "week", type=_date, metavar="YYYY-MM-DD")
    _flag(group, Reading, "min_turn", type=float, metavar="MINUTES")
    _switch_off(group, Reading, "deadheads")
    _flag(group, Reading, "routes", type=_names, action="extend", metavar="A,B")
    _flag(group, Reading, "agencies", type=_names, action="extend", metavar="A,B")
    _flag(group, Reading, "service_hours", metavar="FROM-TO")


def _search(command: ArgumentParser) -> _ArgumentGroup:
    group = command.add_argument_group("searching")
    _flag(group, Solving, "time_limit", type=float, metavar="SECONDS")
    _flag(group, Solving, "method", metavar="NAME")
    _flag(group, Solving, "solver", choices=("cbc", "highs"))
    for name in ("workers", "seed", "rounds"):
        _flag(group, Solving, name, type=int, metavar="N")
    _flag(group, Solving, "partition", metavar="TYPES")
    _flag(group, Order, "scheduler", metavar="ADDRESS")
    group.add_argument(
        "--direct", action="store_true", help="run the same stages without Prefect and local Dask"
    )
    return group


def _flag(to: ArgumentParser | _ArgumentGroup, kind: type, name: str, flag: str = "", **options: Any) -> None:
    """A flag for a field of the settings, with that field's description and default."""
    field = next(each for each in fields(kind) if each.name == name)
    text = field.metadata["description"].rstrip(".")
    default = f" [{field.default}]" if type(field.default) in (str, int, float) else ""
    flag = flag or f"--{name.replace('_', '-')}"
    to.add_argument(flag, dest=name, default=None, help=text[0].lower() + text[1:] + default, **options)


def _switch_off(group: _ArgumentGroup, kind: type, name: str) -> None:
    _flag(group, kind, name, f"--no-{name.replace('_', '-')}", action="store_false")
    action = group._group_actions[-1]
    action.help = f"don't {action.help}"


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date: write YYYY-MM-DD") from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split("|" if "|" in text else ",") if name.strip()]
