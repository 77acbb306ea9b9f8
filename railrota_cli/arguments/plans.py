"""The commands that work on a finished plan."""

from argparse import ArgumentParser

from railrota.job import Revising
from railrota_cli.arguments.flags import (
    PREVIOUS,
    REFERENCE,
    Add,
    add_flag,
    add_input,
    add_reading,
    parse_date,
    parse_names,
)

DAY = "in a week: 1 to 7, or Mon to Sun"


def add_commands(add: Add) -> None:
    check = add("check", "files:check_plan", "verify every rule and the cost of a plan, from the files alone")
    report = add("report", "files:report", "draw a plan as one HTML page")
    export = add("export", "files:export", "write a plan as GTFS blocks, TODS, railML or a workbook")
    handover = add("handover", "files:handover", "write the papers for depots, stations and workshops")
    move = add("move", "edits:move", "give trips to another unit, and check and cost the plan")
    swap = add("swap", "edits:swap", "swap two units from a station on, and check and cost the plan")
    lock = add("lock", "edits:lock", "lock duties, connections or all outside some hours, for replan to keep")
    unlock = add("unlock", "edits:unlock", "take all locks off a plan")
    simulate = add("simulate", "delays:simulate", "play delays through a plan, and find its fragile turns")
    for command in (check, report, export, handover, move, swap, lock, unlock, simulate):
        add_input(command)
        command.add_argument(
            "plan", metavar="PLAN", help="a plan's folder or workbook, or a GTFS feed with blocks"
        )
        command.add_argument("--reference", metavar="PLAN", help=REFERENCE)
        command.add_argument("--previous", metavar="PLAN", help=f"of an allocation: {PREVIOUS}")
        add_flag(command, Revising, "reference_date", type=parse_date, metavar="YYYY-MM-DD")
    for command in (report, handover):
        command.add_argument("--out", required=True, metavar="FILE", help="the page to write")
    handover.add_argument("--station", action="append", help="only this station's papers; may be repeated")
    export.add_argument("--format", required=True, choices=("gtfs", "tods", "railml", "xlsx"))
    export.add_argument(
        "--out", required=True, metavar="FILE", help="the file to write; for a feed, .zip or a folder"
    )
    export.add_argument("--feed", help="the GTFS feed that the scenario came from, if INPUT is not that feed")
    export.add_argument(
        "--until", type=parse_date, metavar="YYYY-MM-DD", help="repeat the plan up to this date"
    )

    _add_edits(move, swap)
    _add_locks(lock, unlock)
    _add_delays(simulate)

    command = add("diff", "files:diff", "show what changed between two plans")
    command.add_argument("before", metavar="BEFORE", help="a plan's folder, or a GTFS feed with blocks")
    command.add_argument("after", metavar="AFTER", help="the same")
    command.add_argument(
        "--input", metavar="INPUT", help="the scenario of AFTER, for its window and neighbours"
    )
    command.add_argument("--out", metavar="DIR", help="also write the difference as tables")
    add_flag(command, Revising, "reference_date", type=parse_date, metavar="YYYY-MM-DD")
    add_reading(command)


def _add_edits(move: ArgumentParser, swap: ArgumentParser) -> None:
    move.add_argument("trains", metavar="TRAIN", nargs="+", help="by name or public number")
    move.add_argument("--to", required=True, metavar="DUTY", help="the duty whose unit takes them")
    move.add_argument(
        "--from", dest="from_duty", metavar="DUTY", help="the duty that gives them up, if they have several"
    )
    swap.add_argument("duty", metavar="DUTY")
    swap.add_argument("other", metavar="OTHER", help="another duty")
    swap.add_argument("--station", required=True, help="where both units stand")
    swap.add_argument(
        "--at", metavar="TIME", help="if they meet there twice: the meeting at or after this time"
    )
    for command in (move, swap):
        command.add_argument("--day", help=DAY)
        command.add_argument(
            "--out", metavar="DIR", help="where to write the edited plan; without it, the edit is only tried"
        )


def _add_locks(lock: ArgumentParser, unlock: ArgumentParser) -> None:
    lock.add_argument("--duty", nargs="+", action="extend", default=[], help="keep these duties as they are")
    lock.add_argument(
        "--connection", nargs=2, action="append", default=[], metavar=("TRAIN", "NEXT"), help="keep this turn"
    )
    lock.add_argument("--outside-hours", metavar="FROM-TO", help="keep all trips but those that leave then")
    lock.add_argument(
        "--outside-routes",
        type=parse_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="keep all other routes",
    )
    lock.add_argument("--day", help=f"of the connections and the hours, {DAY}")
    for command in (lock, unlock):
        command.add_argument("--out", required=True, metavar="DIR", help="may be the plan's own folder")


def _add_delays(command: ArgumentParser) -> None:
    command.add_argument("--out", metavar="DIR", help="also write the tables, and a report that shows them")
    stated = command.add_argument_group("a stated delay")
    stated.add_argument(
        "--delay", nargs=2, action="append", metavar=("TRAIN", "MINUTES"), help="this train arrives so late"
    )
    stated.add_argument("--day", help=DAY)
    drawn = command.add_argument_group("drawn delays")
    drawn.add_argument("--days", type=int, metavar="N", help="how many days to play [1000]")
    drawn.add_argument("--share", type=float, help="the chance that a trip is late by its own fault [0.2]")
    drawn.add_argument("--mean-delay", type=float, metavar="MINUTES", help="the mean of those delays [5]")
    drawn.add_argument("--seed", type=int, metavar="N", help="the same seed draws the same delays [0]")
