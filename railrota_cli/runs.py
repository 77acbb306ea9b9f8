"""The commands on the store: its runs, and which is the latest."""

import getpass
import json
import os
import socket
import time
from argparse import Namespace
from dataclasses import asdict
from itertools import islice

from data_contracts.artifacts import RunRecord
from railrota.job import require
from railrota_cli.terminal import say
from tasks.order import check_network_name, default_store
from tasks.scratch import clear_abandoned
from tasks.store.history import RunHistory
from tasks.store.places import Place

DAY = 86_400  # seconds


def list_runs(args: Namespace) -> int:
    store = _store(args)
    rows = []
    for network in [args.network] if args.network else (store / "networks").children():
        history = _history(args, network)
        latest = history.latest()
        records = filter(None, [history.on(args.date)]) if args.date else history.records()
        for record in islice(records, max(0, args.limit)):
            rows.append((network, record, record.run == latest, history.folder(record.run).url))
    if args.json:
        listed = [
            {"network": n, "latest": latest, "place": url, **asdict(run)} for n, run, latest, url in rows
        ]
        print(json.dumps(listed, indent=1))
    elif rows:
        header = ("network", "run", "state", "units", "cost", "gap", "timetable", "why")
        _say_table([header, *((network, *_cells(record, latest)) for network, record, latest, _ in rows)])
    elif args.date:
        say([f"No plan is in force on {args.date} in {store}"])
    else:
        say([f"There are no runs{f' of {args.network}' if args.network else ''} in {store}"])
    return 1 if args.date and not rows else 0


def promote(args: Namespace) -> int:
    _history(args, args.network).promote(args.run, args.by or _user(), args.reason)
    say([f"The latest plan of {args.network} is now run {args.run}"])
    return 0


def roll_back(args: Namespace) -> int:
    history = _history(args, args.network)
    kept_out = set(history.kept_out())
    unwanted, earlier = history.latest(), history.roll_back(args.by or _user(), args.reason)
    say([f"The latest plan of {args.network} is run {earlier} again"])
    if set(history.kept_out()) - kept_out:
        say([f"The timetable of run {unwanted} stays out; promoting that run lets it in."])
    else:
        say([f"No timetable is kept out by this: the next night plans from that of run {unwanted} again."])
    if history.record(earlier).days:
        say([f"The next night follows run {earlier}. Report any vehicle that has since run otherwise."])
    return 0


def list_moves(args: Namespace) -> int:
    moves = list(islice(_history(args, args.network).moves(), max(0, args.limit)))
    if args.json:
        print(json.dumps([asdict(move) for move in moves], indent=1))
    elif moves:
        rows = ((move.at, move.action, move.run, move.by, move.reason) for move in moves)
        _say_table([("when", "what", "run", "who", "why"), *rows])
    else:
        say([f"No plan of {args.network} has been published"])
    return 0


def prune(args: Namespace) -> int:
    from tasks import retention

    periods = (args.days, args.runs_days, args.inbox_days)
    require(all(days is None or days >= 0 for days in periods), "the days must be 0 or more")
    store, now = _store(args), time.time()
    freed = retention.prune_stages(store, now - args.days * DAY)
    for network in (store / "networks").children():
        history = RunHistory(store, network)
        if args.inbox_days is not None:
            freed += retention.prune_timetables(history, now - args.inbox_days * DAY)
            freed += retention.prune_facts(history, now - args.inbox_days * DAY)
        if args.runs_days is not None:
            freed += retention.prune_runs(history, now - args.runs_days * DAY)
    clear_abandoned()
    say([f"Freed {freed / 1e6:,.1f} MB in {store}"])
    return 0


def _user() -> str:
    try:
        return f"{getpass.getuser()}@{socket.gethostname()}"
    except (OSError, KeyError):  # a container's user may have no name
        return f"user {os.getuid()}@{socket.gethostname()}"


def _say_table(table: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    say(["  ".join(map(str.ljust, row, widths)).rstrip() for row in table])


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
        " ".join(filter(None, (Place(record.timetable).name, record.date and record.dates))),
        record.reason,
    )
