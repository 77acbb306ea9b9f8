"""The commands that set up and feed unattended runs."""

import signal
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import httpx

from deployments.networks import read_networks
from deployments.register import POOL, deployed_orders, register
from infra.server import require_server
from infra.stack import Stack
from railrota.errors import InputError
from railrota.job import cores, require
from railrota_cli.terminal import say
from tasks.errors import SetupError
from tasks.store.credentials import use_block
from tasks.store.sources import fetch_timetable
from tasks.watcher import Watcher


def deploy(args: Namespace) -> int:
    networks = read_networks(Path(args.networks), args.store)
    require_server()
    say(register(networks))
    say([f"Runs need `prefect worker start --pool {POOL}`, and new timetables need `railrota watch`."])
    return 0


def stack(args: Namespace) -> int:
    require(args.workers is None or args.workers > 0, "there must be at least one worker")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with Stack(Path(args.home), args.port, args.workers or cores(), s3=args.s3) as running:
            say(running.start(Path(args.networks), args.store))
            say(["Ready. Ctrl-C stops it all."])
            running.keep_watch()
    except KeyboardInterrupt:
        say(["Stopped."])
    return 0


def submit(args: Namespace) -> int:
    require_server()
    orders = deployed_orders()
    require(
        args.network in orders,
        f"{args.network} is not deployed, or is not watched; these are: {', '.join(orders) or 'none'}",
    )
    order = orders[args.network]
    use_block(order.credentials)
    with tempfile.TemporaryDirectory(prefix="railrota-") as scratch:
        place = Watcher(order).submit(fetch_timetable(args.timetable, Path(scratch)))
    say(
        [
            f"Submitted as {place}; its run will start"
            if place
            else "This timetable was announced before: no new run"
        ]
    )
    return 0


def watch(args: Namespace) -> int:
    require(args.every > 0, "--every must be more than 0 seconds")
    require_server()
    watchers: dict[str, Watcher] = {}
    while True:
        troubles = _look(watchers)
        if args.once:
            if troubles:
                raise SetupError("\n".join(troubles))
            return 0
        say(troubles, "will try again: ")
        time.sleep(args.every)


def _look(watchers: dict[str, Watcher]) -> list[str]:
    """One look into every deployed network's inbox. A network's trouble does not keep the others waiting."""
    try:
        orders = deployed_orders()
    except httpx.HTTPError as error:
        return [f"Prefect does not answer ({type(error).__name__})"]
    troubles = []
    for network, order in orders.items():
        try:
            if network not in watchers or watchers[network].order != order:
                watchers[network] = Watcher(order)
            use_block(order.credentials)
            say([f"{network}: a new timetable, {place}" for place in watchers[network].look()])
        except (InputError, SetupError, OSError, httpx.HTTPError) as error:
            troubles.append(f"{network}: {error}")
    return troubles
