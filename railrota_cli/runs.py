"""The commands on the store: its runs, and which is the latest."""

import json
import time
from argparse import Namespace
from dataclasses import asdict
from itertools import islice

from data_contracts.artifacts import RunRecord
from railrota.job import require
from railrota_cli.terminal import say
from tasks.order import check_network_name, default_store
from tasks.store import artifacts
from tasks.store.history import RunHistory
from tasks.store.places import Place


def list_runs(args: Namespace) -> int:
    store = _store(args)
    rows = []
    for network in [args.network] if args.network else (store / "networks").children():
        history = _history(args, network)
        latest = history.latest()
        for record in islice(history.records(), max(0, args.limit)):
            rows.append((network, record, record.run == latest, history.folder(record.run).url))
    if args.json:
        listed = [
            {"network": n, "latest": latest, "place": url, **asdict(run)} for n, run, latest, url in rows
        ]
        print(json.dumps(listed, indent=1))
    elif rows:
        header = ("network", "run", "state", "units", "cost", "gap", "timetable", "why")
        table = [header, *((network, *_cells(record, latest)) for network, record, latest, _ in rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        say(["  ".join(map(str.ljust, row, widths)).rstrip() for row in table])
    else:
        say([f"There are no runs{f' of {args.network}' if args.network else ''} in {store}"])
    return 0


def promote(args: Namespace) -> int:
    _history(args, args.network).promote(args.run)
    say([f"The latest plan of {args.network} is now run {args.run}"])
    return 0


def roll_back(args: Namespace) -> int:
    say([f"The latest plan of {args.network} is run {_history(args, args.network).roll_back()} again"])
    return 0


def prune(args: Namespace) -> int:
    require(args.days >= 0, "--days must be 0 or more")
    stages = _store(args) / "stages"
    freed = sum(
        artifacts.prune(stages / stage, time.time() - args.days * 86_400) for stage in stages.children()
    )
    say([f"Freed {freed / 1e6:,.1f} MB in {stages}"])
    return 0


def _store(args: Namespace) -> Place:
    return Place(args.store or default_store())


def _history(args: Namespace, network: str) -> RunHistory:
    check_network_name(network)
    return RunHistory(_store(args), network)


def _cells(record: RunRecord, latest: bool) -> tuple[str, ...]:
    return (
        record.run,
        "latest" if latest else record.state,
        str(record.units or "-"),
        "-" if record.cost is None else f"{record.cost:,.0f}",
        "-" if record.gap is None else f"{record.gap:.2%}",
        " ".join(filter(None, (Place(record.timetable).name, record.date))),
        record.reason,
    )
