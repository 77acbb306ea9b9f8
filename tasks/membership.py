"""Which of a cluster's workers can be given work, from one look at its scheduler to the next."""

import logging
import time
from collections.abc import Callable
from typing import Any

from tasks.dask_client import ANSWERING

log = logging.getLogger(__name__)


class Membership:
    """`threads` has the workers that answer, and `silent` those that are left out until they do."""

    def __init__(
        self, workers: dict[str, dict[str, Any]], silent: set[str], warn: Callable[[str], None]
    ) -> None:
        self.silent: set[str] = set()
        self.ever_silent = False
        self.threads = {name: worker["nthreads"] for name, worker in workers.items()}
        self._warn = warn
        self._heard = {name: (worker["last_seen"], time.monotonic()) for name, worker in workers.items()}
        for name in sorted(silent & workers.keys()):
            self._leave_out(name)

    def update(self, workers: dict[str, dict[str, Any]]) -> None:
        now = time.monotonic()
        for name in sorted(self._heard.keys() - workers.keys()):
            log.warning("The Dask worker %s has left", name)
            del self._heard[name]
        self.silent = self.silent & workers.keys()
        self.threads = {name: threads for name, threads in self.threads.items() if name in workers}
        for name, worker in workers.items():
            heartbeat, heard = self._heard.get(name, (None, now))
            if heartbeat != worker["last_seen"]:  # by the scheduler's clock, which need not be ours
                self._heard[name] = worker["last_seen"], now
                if name not in self.threads:
                    log.info("The Dask worker %s %s", name, "answers again" if heartbeat else "has joined")
                    self.silent, self.threads = (
                        self.silent - {name},
                        self.threads | {name: worker["nthreads"]},
                    )
            elif name in self.threads and now - heard > ANSWERING:
                self._leave_out(name)

    def _leave_out(self, name: str) -> None:
        self.silent, self.ever_silent = self.silent | {name}, True
        self.threads = {other: threads for other, threads in self.threads.items() if other != name}
        self._warn(f"The Dask worker {name} does not answer, and is left out")
