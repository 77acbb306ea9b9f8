"""Everything that unattended runs need, as processes on this machine."""

import importlib.util
import os
import shlex
import signal
import time
from pathlib import Path

import dask.config
import fsspec
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from deployments.networks import read_networks
from deployments.register import POOL, register
from infra.services import HOST, Service, free_port, prefect_server
from tasks.errors import SetupError

STARTING = 180  # seconds that a server may take
BUCKET = "railrota"


class Stack:
    """Its services stop, in reverse order, when it is left. `exports` is how other shells reach them."""

    def __init__(self, home: Path, port: int, workers: int, *, s3: bool) -> None:
        self.exports: dict[str, str] = {}
        self._home = home.resolve()
        self._port = free_port(port)
        self._workers = workers
        self._s3 = s3
        self._services: list[Service] = []

    def __enter__(self) -> "Stack":
        return self

    def __exit__(self, *error: object) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):  # a second Ctrl-C would leave half of it running
            signal.signal(number, signal.SIG_IGN)
        for service in reversed(self._services):
            service.stop()

    def start(self, networks_file: Path, store: str | None) -> list[str]:
        """Returns the lines that tell the user where everything is."""
        store = store or (f"s3://{BUCKET}" if self._s3 else None)
        networks = read_networks(networks_file, store)
        password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or os.environ.get(
            "PREFECT_API_AUTH_STRING"
        )
        if password:
            os.environ.update(PREFECT_SERVER_API_AUTH_STRING=password, PREFECT_API_AUTH_STRING=password)
        os.environ["PREFECT_HOME"] = str(self._home / "prefect")
        url = f"http://{HOST}:{self._port}"
        self._export(PREFECT_API_URL=f"{url}/api", RAILROTA_STORE=str(networks[0].order.store))

        if self._s3:
            self._start_s3()
        ui = {"PREFECT_UI_STATIC_DIRECTORY": str(self._home / "prefect" / "ui")}
        server = self._add(prefect_server(self._port, self._log("prefect-server"), ui))
        self._start_dask()
        self._wait(server, self._port)
        with temporary_settings({PREFECT_API_URL: f"{url}/api", PREFECT_API_AUTH_STRING: password}):
            deployed = register(networks)
        os.environ.setdefault("PREFECT_WORKER_QUERY_SECONDS", "2")
        self._start("Prefect worker", "prefect", "worker", "start", "--pool", POOL, "--type", "process")
        self._start("watcher", "railrota", "watch", "--every", "2")
        return [
            f"Prefect UI: {url}",
            f"Dask scheduler: {self.exports['RAILROTA_SCHEDULER']}, with {self._workers} workers",
            *deployed,
            f"Logs: {self._home / 'logs'}",
            "To use it from another shell:",
            *(f"  export {name}={shlex.quote(value)}" for name, value in self.exports.items()),
        ]

    def keep_watch(self) -> None:
        """Returns only by an error, if a service stops, or by Ctrl-C."""
        while True:
            for service in self._services:
                service.check()
            time.sleep(1)

    def _start_dask(self) -> None:
        import distributed  # noqa: F401  (it adds its defaults to Dask's configuration)

        protocol = "tls" if dask.config.get("distributed.comm.require-encryption") else "tcp"
        port, local = free_port(), ("--host", HOST, "--protocol", protocol, "--no-dashboard")
        http = ("--dashboard-address", f"{HOST}:0")
        self._wait(
            self._start("Dask scheduler", "dask", "scheduler", "--port", str(port), *local, *http), port
        )
        self._export(RAILROTA_SCHEDULER=(address := f"{protocol}://{HOST}:{port}"))
        size = ("--nworkers", str(self._workers), "--nthreads", "1", "--memory-limit", "0")
        self._start("Dask workers", "dask", "worker", address, *size, *local, *http)

    def _start_s3(self) -> None:
        if not importlib.util.find_spec("moto"):
            raise SetupError("--s3 needs moto: pip install 'moto[server]'")
        port = free_port()
        self._wait(self._start("S3 server", "moto.server", "--host", HOST, "--port", str(port)), port)
        # The server takes any key. Setting these keeps real ones, if there are any, away from it.
        self._export(
            AWS_ENDPOINT_URL=f"http://{HOST}:{port}", AWS_ACCESS_KEY_ID="any", AWS_SECRET_ACCESS_KEY="any"
        )
        for name in ("AWS_ENDPOINT_URL_S3", "AWS_SESSION_TOKEN", "AWS_PROFILE"):
            os.environ.pop(name, None)
        fsspec.filesystem("s3", client_kwargs={"region_name": "us-east-1"}).call_s3(
            "create_bucket", Bucket=BUCKET
        )

    def _start(self, name: str, *arguments: str) -> Service:
        return self._add(Service(name, list(arguments), self._log(name)))

    def _add(self, service: Service) -> Service:
        self._services.append(service)
        return service

    def _wait(self, service: Service, port: int) -> None:
        if not service.wait_for(port, STARTING):
            raise SetupError(f"The {service.name} did not start in {STARTING} s: see {service.log}")

    def _log(self, name: str) -> Path:
        return self._home / "logs" / f"{name.lower().replace(' ', '-')}.log"

    def _export(self, **variables: str) -> None:
        self.exports.update(variables)
        os.environ.update(variables)
