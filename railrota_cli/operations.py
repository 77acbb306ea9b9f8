"""The commands that set up and feed unattended runs."""

import gc
import signal
from argparse import Namespace
from pathlib import Path
from time import sleep

from deployments.deployed import deployed_networks
from deployments.networks import read_networks
from deployments.register import POOL, register
from deployments.supervisor import Supervisor
from infra.server import require_server
from infra.stack import Stack
from railrota.job import cores, require
from railrota_cli.terminal import say
from tasks.errors import SetupError
from tasks.logs import forwarded_to
from tasks.scratch import scratch_folder
from tasks.store.artifacts import now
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
    orders = {name: network.order for name, network in deployed_networks().items() if network.watched}
    require(
        args.network in orders,
        f"{args.network} is not deployed, or is not watched; these are: {', '.join(orders) or 'none'}",
    )
    order = orders[args.network]
    use_block(order.credentials)
    with scratch_folder() as scratch:
        place = Watcher(order).submit(fetch_timetable(args.timetable, scratch))
    say([f"Submitted as {place}; its run will start" if place else "This was announced before: no new run"])
    return 0


def watch(args: Namespace) -> int:
    require(args.every > 0, "--every must be more than 0 seconds")
    require_server()
    supervisor = Supervisor()
    with forwarded_to(lambda _, text: _say_with_time(text)):
        if args.once:
            if troubles := supervisor.look():
                raise SetupError("\n".join(troubles))
            return 0
        _say_with_time(f"Looking every {args.every:g} s")
        gc.freeze()
        while True:
            for trouble in supervisor.look():
                _say_with_time(f"will try again: {trouble}")
            if args.alive_file and supervisor.went_round:
                Path(args.alive_file).touch()
            # Each Prefect client leaves a cycle with a megabyte of certificates, which Python counts as
            # a few objects: too few to start a collection.
            gc.collect()
            sleep(args.every)


def _say_with_time(text: str) -> None:
    say([text], f"{now()} ")
