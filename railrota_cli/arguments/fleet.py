"""The commands on the dated fleet that solve nothing."""

from railrota_cli.arguments.flags import PREVIOUS, REFERENCE, Add, add_input, parse_date


def add_commands(add: Add) -> None:
    command = add("vehicles", "fleet:list_vehicles", "make vehicles.csv and wear.csv from a cyclic plan")
    add_input(command)
    command.add_argument("plan", metavar="PLAN", help="a cyclic plan's folder, or a GTFS feed with blocks")
    command.add_argument(
        "--first-date",
        required=True,
        type=parse_date,
        metavar="YYYY-MM-DD",
        help="the date on which they start",
    )
    command.add_argument("--out", required=True, metavar="DIR", help="the scenario's folder, or another")
    command.add_argument("--force", action="store_true", help="replace the two tables if they are there")

    command = add("join", "fleet:join", "put allocations end to end, and check them as one")
    add_input(command)
    command.add_argument(
        "plans", metavar="PLAN", nargs="+", help="in order; each holds until the next begins"
    )
    command.add_argument(
        "--days", type=int, metavar="N", help="how many days in all [until the last one ends]"
    )
    command.add_argument("--reference", metavar="PLAN", help=REFERENCE)
    command.add_argument("--previous", metavar="PLAN", help=PREVIOUS)
    command.add_argument("--out", required=True, metavar="DIR", help="the folder for the plan and its report")
