"""The commands of an operations team."""

from railrota_cli.arguments.flags import INPUT, Add, add_flag, add_reading, add_search, parse_date
from tasks.order import Calendar, Order


def add_commands(add: Add) -> None:
    runs = add("runs", "runs:list_runs", "list the runs in the store, newest first")
    runs.add_argument("--network", metavar="NAME", help="only this network's")
    runs.add_argument("--limit", type=int, default=20, metavar="N", help="how many for each network [20]")
    runs.add_argument(
        "--date", type=parse_date, metavar="YYYY-MM-DD", help="only the plan in force on this service date"
    )
    runs.add_argument("--json", action="store_true", help="print the runs' whole records")
    promote = add("promote", "runs:promote", "make a run's plan the latest, though it was held back")
    promote.add_argument("run", metavar="RUN")
    rollback = add("rollback", "runs:roll_back", "return to the plan that was in force before the latest")
    for command in (promote, rollback):
        command.add_argument("--reason", default="", metavar="TEXT", help="why, for the history")
        command.add_argument("--by", metavar="NAME", help="who decided it [the user and the machine]")
    history = add("history", "runs:list_moves", "list who put which plan in force, when and why")
    history.add_argument("--limit", type=int, default=20, metavar="N", help="how many [20]")
    history.add_argument("--json", action="store_true", help="print the whole records")
    prune = add("prune", "runs:prune", "delete old stages and, if asked, old runs, timetables and facts")
    prune.add_argument("--days", type=float, default=14, help="keep the stages that are younger [14]")
    prune.add_argument("--runs-days", type=float, metavar="DAYS", help="delete runs that are older")
    prune.add_argument(
        "--inbox-days", type=float, metavar="DAYS", help="delete spent timetables and facts that are older"
    )
    for command in (runs, promote, rollback, history, prune):
        add_flag(command, Order, "store", metavar="URL")

    submit = add(
        "submit", "operations:submit", "put a timetable or facts in a network's inbox, and start its run"
    )
    submit.add_argument("timetable", metavar="INPUT", help=f"{INPUT}; or a CSV file of facts")
    for command in (promote, rollback, history, submit):
        command.add_argument("--network", required=True, metavar="NAME")
    watch = add(
        "watch",
        "operations:watch",
        "start a run for each new timetable or facts in the networks' inboxes",
    )
    watch.add_argument("--every", type=float, default=10, metavar="SECONDS", help="how often to look [10]")
    watch.add_argument("--once", action="store_true", help="look once, and stop")
    watch.add_argument("--alive-file", metavar="FILE", help="touch this after each look round the networks")

    replay = add("replay", "replay:replay", "plan a range of dates night by night, as a network would")
    replay.add_argument("input", metavar="INPUT", help="a timetable, or a folder of timetables and facts")
    for end in ("first", "last"):
        replay.add_argument(
            f"--{end}-date",
            required=True,
            type=parse_date,
            metavar="YYYY-MM-DD",
            help=f"the {end} date to plan",
        )
    replay.add_argument(
        "--out", required=True, metavar="DIR", help="for each date's plan, and the trial's store"
    )
    add_flag(replay, Order, "scenario", metavar="DIR")
    add_flag(replay, Calendar, "days", type=int, metavar="N")
    add_reading(replay)
    add_search(replay)

    status = add(
        "status",
        "status:status",
        "show the plans in force, the last runs and the services; exit 1 on a problem",
    )
    status.add_argument("--network", metavar="NAME", help="only this network")
    form = status.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print it as JSON")
    form.add_argument("--prometheus", action="store_true", help="print it as Prometheus metrics")
    form.add_argument("--serve", type=int, metavar="PORT", help="serve those metrics at /metrics")
    status.add_argument("--host", default="127.0.0.1", help="the address to serve them on [127.0.0.1]")

    deploy = add(
        "deploy", "operations:deploy", "register the networks' flows, schedules and alerts with Prefect"
    )
    stack = add(
        "stack", "operations:stack", "run Prefect, Dask and the networks' deployments on this machine"
    )
    for command in (deploy, stack):
        command.add_argument("networks", metavar="NETWORKS.toml", help="the networks and their settings")
        add_flag(command, Order, "store", metavar="URL")
    stack.add_argument("--port", type=int, default=4200, help="Prefect's port; 0 takes a free one [4200]")
    stack.add_argument("--workers", type=int, metavar="N", help="Dask workers [one for each core]")
    stack.add_argument(
        "--s3", action="store_true", help="keep the store on an S3 server in memory, for trials"
    )
    stack.add_argument(
        "--home", default=".railrota", metavar="DIR", help="for Prefect's database and the logs"
    )
