"""A deployment on this machine whose every process can be killed and started again."""

import datetime as dt
import json
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.server import ThreadingHTTPServer
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

import httpx
import psutil
from prefect.settings import PREFECT_API_URL, temporary_settings

from deployments.networks import read_networks
from deployments.register import POOL, register
from infra.services import HOST, NO_ANALYTICS, Service, free_port, prefect_server
from tests.ops.helpers import descendants
from tests.ops.servers import database, new_prefix, s3_server
from tests.ops.site import HOOK, Webhook

SILENCE = dt.timedelta(seconds=80)  # in place of ten minutes; the watcher speaks once a minute
PATIENCE = 300  # seconds
UNATTENDED = ("nightly", "new-timetable", "new-facts")
ENDED = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")

T = TypeVar("T")


class SoakSite:
    """`services` are by name. As under Compose, one that stops by itself is started again."""

    def __init__(self, home: Path, stack: ExitStack) -> None:
        self.home = home
        self.services: dict[str, Service] = {}
        self.stopped_by_itself: list[str] = []
        self._killed: set[str] = set()
        for name in [
            name for name in os.environ if name.startswith(("AWS_", "DASK_", "PREFECT_", "RAILROTA_"))
        ]:
            del os.environ[name]
        keys = {"AWS_ACCESS_KEY_ID": "soak", "AWS_SECRET_ACCESS_KEY": uuid.uuid4().hex}
        os.environ.update(NO_ANALYTICS | keys, AWS_EC2_METADATA_DISABLED="true")
        port, dask, s3 = free_port(), free_port(), stack.enter_context(s3_server(self.services))
        tables = stack.enter_context(database(self.services))
        webhook = stack.enter_context(ThreadingHTTPServer((HOST, 0), Webhook))
        self.alerts = webhook.alerts = []
        threading.Thread(target=webhook.serve_forever, daemon=True).start()
        stack.callback(webhook.shutdown)
        os.environ.update(
            AWS_ENDPOINT_URL=f"http://{HOST}:{s3}",
            PREFECT_API_URL=(url := f"http://{HOST}:{port}/api"),
            PREFECT_HOME=str(home / "prefect"),
            PREFECT_FLOWS_HEARTBEAT_FREQUENCY="30",
            PREFECT_WORKER_QUERY_SECONDS="2",
            DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED="false",
            DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL="1s",
            RAILROTA_SCHEDULER=(address := f"tcp://{HOST}:{dask}"),
            RAILROTA_STORE=new_prefix(),
            RAILROTA_WEBHOOK_URL=f"http://{HOST}:{webhook.server_port}{HOOK}",
        )
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        self._api = stack.enter_context(httpx.Client(base_url=url, timeout=30))
        stack.callback(self._stop_own)
        self._servers = set(self.services)
        server = prefect_server(port, self._log("Prefect server"), tables | {"PREFECT_UI_ENABLED": "0"})
        self.services[server.name] = server
        local = ("--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0")
        self._start("Dask scheduler", "dask", "scheduler", "--port", str(dask), *local)
        for name in ("Dask worker 1", "Dask worker 2"):
            alone = ("--nthreads", "1", "--no-nanny", "--memory-limit", "0")
            self._start(name, "dask", "worker", address, *alone, *local)
        if not server.wait_for(port, PATIENCE):
            raise TimeoutError("Prefect's server did not start")

    def deploy(self, networks: str) -> None:
        (file := self.home / "networks.toml").write_text(networks)
        with patch("deployments.alerts.SILENCE", SILENCE):
            register(read_networks(file))
        self._start("Prefect worker", "prefect", "worker", "start", "--pool", POOL, "--type", "process")
        self._start("watcher", "railrota", "watch", "--every", "5")

    def set_date(self, network: str, date: dt.date) -> None:
        """From now on it is the night before that date."""
        for flow in UNATTENDED:
            found = self.ask("GET", f"/deployments/name/{flow}/{network}")
            found["parameters"]["order"]["calendar"]["date"] = str(date)
            self.ask("PATCH", f"/deployments/{found['id']}", parameters=found["parameters"])

    def begin_night(self, network: str) -> str:
        deployment = self.ask("GET", f"/deployments/name/nightly/{network}")["id"]
        return str(self.ask("POST", f"/deployments/{deployment}/create_flow_run")["id"])

    def runs(self, **conditions: Any) -> list[dict[str, Any]]:
        return list(self.ask("POST", "/flow_runs/filter", flow_runs=conditions or None))

    def run(self, run: str) -> dict[str, Any]:
        return dict(self.ask("GET", f"/flow_runs/{run}"))

    def is_idle(self) -> bool:
        """A run that is to be tried again in ten minutes is tried now."""
        going = self.runs(state={"type": {"not_any_": ENDED}})
        now = dt.datetime.now(dt.UTC)
        for run in (each for each in going if each["state_type"] == "SCHEDULED"):
            if dt.datetime.fromisoformat(run["next_scheduled_start_time"]) > now + dt.timedelta(minutes=1):
                state = {"type": "SCHEDULED", "state_details": {"scheduled_time": str(now)}}
                self.ask("POST", f"/flow_runs/{run['id']}/set_state", state=state, force=True)
        return not going

    def flows(self) -> list[psutil.Process]:
        return descendants(self.services["Prefect worker"].process.pid, "prefect.engine")

    def kill(self, name: str) -> None:
        """With all below it, and without warning."""
        self._killed.add(name)
        service = psutil.Process(self.services[name].process.pid)
        doomed = [service, *service.children(recursive=True)]
        for process in doomed:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(doomed, 10)

    def revive(self) -> None:
        while self._killed:
            self.services[self._killed.pop()].restart()

    def megabytes(self, name: str) -> float:
        return psutil.Process(self.services[name].process.pid).memory_info().rss / 1e6

    def ask(self, method: str, path: str, **body: Any) -> Any:
        def answer() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                response = self._api.request(method, path, json=None if method == "GET" else body)
                return response if response.status_code < 500 else None
            return None

        return json.loads(self.wait(answer, f"an answer to {path}").raise_for_status().content or "null")

    def wait(self, condition: Callable[[], T | None], what: str) -> T:
        give_up = time.monotonic() + PATIENCE
        while not (found := condition()):
            if time.monotonic() > give_up:
                raise TimeoutError(f"waited {PATIENCE} s for {what}")
            for name, service in self.services.items():
                if name not in self._killed and service.process.poll() is not None:
                    self.stopped_by_itself.append(name)
                    service.restart()
            time.sleep(1)
        return found

    def _start(self, name: str, *arguments: str) -> None:
        self.services[name] = Service(name, list(arguments), self._log(name))

    def _log(self, name: str) -> Path:
        return self.home / "logs" / f"{name.lower().replace(' ', '-')}.log"

    def _stop_own(self) -> None:
        for name in [name for name in self.services if name not in self._servers][::-1]:
            self.services[name].stop(patience=2)


@contextmanager
def soak_site(home: Path) -> Iterator[SoakSite]:
    with ExitStack() as stack:
        yield SoakSite(home, stack)
