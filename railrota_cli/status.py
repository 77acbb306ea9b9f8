"""`status`: for people, as JSON, or for Prometheus."""

import gc
import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

from deployments.metrics import metrics_text
from deployments.status import NetworkStatus, SiteStatus, read_status
from infra.server import require_url
from railrota_cli.terminal import say
from tasks.errors import SetupError
from tasks.run import NOT_JOINED
from tasks.store.places import Place


def status(args: Namespace) -> int:
    require_url()
    found = read_status(args.network)
    if args.serve is not None:
        return _serve(args)
    if args.json:
        print(json.dumps({"ok": found.ok, **asdict(found)}, indent=1))
    elif args.prometheus:
        print(metrics_text(found).decode(), end="")
    else:
        say(_lines(found))
    return 0 if found.ok else 1


def _lines(found: SiteStatus) -> Iterator[str]:
    for each in found.services:
        detail = ": ".join(filter(None, (each.at, each.detail)))
        yield f"{each.service:<8} {'ok' if each.alive else 'DOWN':<5}{detail}"
    for network in found.networks:
        yield ""
        yield from _network_lines(network)
    yield ""
    yield "All is well." if found.ok else "Something needs attention."


def _network_lines(network: NetworkStatus) -> Iterator[str]:
    if plan := network.plan:
        timetable = Place(plan.timetable).name
        what, fleet = ("allocation", "vehicles") if plan.allocation else ("plan", "units")
        yield f"{network.network}: the {what} for {plan.dates}, from {timetable}, with {plan.units} {fleet}"
        who = f" by {plan.by}" * bool(plan.by) + f": {plan.reason}" * bool(plan.reason)
        yield f"  run {plan.run}, in force since {plan.since} ({plan.action}{who})"
        if plan.standard_week:
            yield f"  its standard week is {plan.standard_week}"
        if not plan.joins_up:
            yield f"  {NOT_JOINED}"
    else:
        yield f"{network.network}: no plan in force"
    for run in network.runs:
        yield f"  {run.started}  {run.state:<10}  {run.name}  {run.message}".rstrip()
    for problem in network.problems:
        yield f"  PROBLEM: {problem}"


class _MetricsPage(BaseHTTPRequestHandler):
    timeout = 10  # seconds that a client may keep the others waiting

    def __init__(self, network: str | None, *arguments: object) -> None:
        self._network = network
        super().__init__(*arguments)  # type: ignore[arg-type]

    def do_GET(self) -> None:
        if (path := self.path.partition("?")[0]) not in ("/metrics", "/health"):
            return self.send_error(404, "The metrics are at /metrics")
        page = metrics_text(read_status(self._network)) if path == "/metrics" else b"ok\n"
        gc.collect()  # as in the watcher
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
        self.end_headers()
        self.wfile.write(page)

    def log_message(self, *_: object) -> None:
        pass


def _serve(args: Namespace) -> int:
    try:
        server = HTTPServer((args.host, args.serve), partial(_MetricsPage, args.network))
    except (OSError, OverflowError) as error:
        raise SetupError(f"The port {args.serve} of {args.host} can't be used: {error}") from None
    say([f"The metrics are at http://{args.host}:{server.server_port}/metrics"])
    gc.freeze()
    server.serve_forever()
    return 0
