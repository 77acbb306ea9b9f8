"""The commands that work on a finished plan."""

from railrota.job import Revising
from railrota_cli.arguments.flags import REFERENCE, Add, add_flag, add_input, add_reading, parse_date


def add_commands(add: Add) -> None:
    check = add("check", "files:check_plan", "verify every rule and the cost of a plan, from the files alone")
    report = add("report", "files:report", "draw a plan as one HTML page")
    export = add("export", "files:export", "write a plan as GTFS blocks, TODS, railML or a workbook")
    for command in (check, report, export):
        add_input(command)
        command.add_argument("plan", metavar="PLAN", help="a plan's folder, or a GTFS feed with blocks")
        command.add_argument("--reference", metavar="PLAN", help=REFERENCE)
        add_flag(command, Revising, "reference_date", type=parse_date, metavar="YYYY-MM-DD")
    report.add_argument("--out", required=True, metavar="FILE", help="the page to write")
    export.add_argument("--format", required=True, choices=("gtfs", "tods", "railml", "xlsx"))
    export.add_argument(
        "--out", required=True, metavar="FILE", help="the file to write; for a feed, .zip or a folder"
    )
    export.add_argument("--feed", help="the GTFS feed that the scenario came from, if INPUT is not that feed")
    export.add_argument(
        "--until", type=parse_date, metavar="YYYY-MM-DD", help="repeat the plan up to this date"
    )

    command = add("diff", "files:diff", "show what changed between two plans")
    command.add_argument("before", metavar="BEFORE", help="a plan's folder, or a GTFS feed with blocks")
    command.add_argument("after", metavar="AFTER", help="the same")
    command.add_argument(
        "--input", metavar="INPUT", help="the scenario of AFTER, for its window and neighbours"
    )
    command.add_argument("--out", metavar="DIR", help="also write the difference as tables")
    add_flag(command, Revising, "reference_date", type=parse_date, metavar="YYYY-MM-DD")
    add_reading(command)
