"""Servers that a command starts for itself, on this machine's loopback address."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from infra.child import end
from tasks.errors import SetupError

HOST = "127.0.0.1"
CONSOLE_LEVEL = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"
NO_ANALYTICS = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}


def free_port(wanted: int = 0) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, wanted))
        except (OSError, OverflowError):
            raise SetupError(f"The port {wanted} can't be used: choose another") from None
        return int(probe.getsockname()[1])


class Service:
    """`python -m` with these arguments, out of reach of Ctrl-C. It ends with us, even if we are killed."""

    def __init__(
        self, name: str, arguments: list[str], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.name, self.log = name, log
        self._command = [sys.executable, "-P", "-m", "infra.child", *arguments]
        self._env = {
            **os.environ,
            **NO_ANALYTICS,
            CONSOLE_LEVEL: "NOTSET",
            "PYTHONSAFEPATH": "1",
            **(env or {}),
        }
        log.parent.mkdir(parents=True, exist_ok=True)
        self.process = self._start()

    def restart(self) -> None:
        self.stop()
        self.process = self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self.log.open("ab") as output:
            return subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=self._env,
                start_new_session=True,
            )

    def check(self) -> None:
        if self.process.poll() is not None:
            raise SetupError(f"The {self.name} has stopped: see {self.log}")

    def wait_for(self, port: int, seconds: float) -> bool:
        give_up = time.monotonic() + seconds
        while True:
            self.check()
            with suppress(OSError), socket.create_connection((HOST, port), 1):
                return True
            if time.monotonic() > give_up:
                return False
            time.sleep(0.1)

    def stop(self, patience: float = 10) -> None:
        """Its descendants too: a worker's flow runs are not in its process group."""
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                service = psutil.Process(self.process.pid)
                end([*service.children(recursive=True), service], patience)
        self.process.communicate()


def prefect_server(port: int, log: Path, env: Mapping[str, str]) -> Service:
    return Service("Prefect server", ["infra.prefect_app", str(port)], log, env)
