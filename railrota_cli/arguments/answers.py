"""The commands that answer questions about a scenario."""

from railrota_cli.arguments.flags import REFERENCE, Add, add_input, add_search
from railrota_cli.arguments.planning import add_revising


def add_commands(add: Add) -> None:
    explain = add("explain", "answers:explain", "say why there is no plan, or why it takes so many units")
    add_input(explain)
    explain.add_argument(
        "plan", nargs="?", metavar="PLAN", help="the plan to explain; without it, one is made"
    )
    explain.add_argument(
        "--minutes",
        type=float,
        default=10,
        help="the most by which a turn may be shortened, or a train moved",
    )
    sweep = add("sweep", "answers:what_if", "plan with several values of one setting, side by side")
    add_input(sweep)
    sweep.add_argument(
        "--set", required=True, dest="setting", help="such as min_turn, available:TYPE or costs.empty_km"
    )
    sweep.add_argument("--values", required=True, nargs="+", type=float, metavar="NUMBER")
    sweep.add_argument("--out", required=True, metavar="DIR", help="the folder for sweep.csv and its charts")
    for command in (explain, sweep):
        command.add_argument("--reference", metavar="PLAN", help=REFERENCE)
        add_search(command)
        add_revising(command)
