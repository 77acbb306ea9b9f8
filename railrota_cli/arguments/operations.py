"""The commands of an operations team."""

from railrota_cli.arguments.flags import INPUT, Add, add_flag
from tasks.order import Order


def add_commands(add: Add) -> None:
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
        add_flag(command, Order, "store", metavar="URL")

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
        add_flag(command, Order, "store", metavar="URL")
    stack.add_argument("--port", type=int, default=4200, help="Prefect's port; 0 takes a free one [4200]")
    stack.add_argument("--workers", type=int, metavar="N", help="Dask workers [one for each core]")
    stack.add_argument(
        "--s3", action="store_true", help="keep the store on an S3 server in memory, for trials"
    )
    stack.add_argument(
        "--home", default=".railrota", metavar="DIR", help="for Prefect's database and the logs"
    )
