"""Compiling takes a while and can't be interrupted, so it has a process of its own.

A run that ends sooner leaves that process to finish: the next run then finds the kernel in the cache.
"""

import gc
import logging
import subprocess
import threading
import time
from collections.abc import Callable
from pkgutil import resolve_name

from railrota.optim import cache
from railrota.optim.children import Child
from railrota.optim.compiled import NotCompiled, without_compiling

log = logging.getLogger(__name__)

POLL = 0.2  # seconds


class Kernel:
    """Entry points that are needed together.

    `sample` is a module's function that calls each on a tiny problem, with the types that real calls have.
    """

    def __init__(self, name: str, sample: Callable[[], object]) -> None:
        self.name, self._sample = name, sample
        self._lock = threading.RLock()
        self._loaded = False
        self._missing: cache.CacheFile | None = None
        self._child: Child | None = None
        self._thread: threading.Thread | None = None

    def ready(self) -> bool:
        """Whether it can be called without compiling. Loads it if it is in the cache, and never compiles."""
        with self._lock:
            if self._thread:
                return not self._thread.is_alive()
            if not self._loaded:
                try:
                    with without_compiling():
                        self._sample()
                    self._loaded = True
                except NotCompiled as error:
                    self._missing = error.missing
            return self._loaded

    def start(self) -> bool:
        """See to it that it is being compiled, without waiting for that. Returns whether it is ready."""
        with self._lock:
            compiling = self._thread or (self._child and self._child.process.poll() is None)
            if self.ready():
                return True
            if compiling or (self._missing and self._missing.is_locked()):
                return False
            if self._child or not self._start_child():
                self._start_thread()
            return False

    def wait(self, patient: Callable[[], bool] = lambda: True) -> bool:
        """Start it, and wait until it is ready. False if patience ran out first."""
        while not self.start():
            if not patient():
                return False
            time.sleep(POLL)
        return True

    @property
    def cached(self) -> bool:
        """Whether it has been found in the cache, where other processes find it too."""
        return self._loaded

    def _start_child(self) -> bool:
        if not cache.writable_folder():
            log.warning(
                "No folder can hold the compiled %s, so every run compiles it anew. Set NUMBA_CACHE_DIR.",
                self.name,
            )
            return False
        sample = f"{self._sample.__module__}:{self._sample.__name__}"
        try:
            self._child = Child(_compile, sample, pipes=subprocess.DEVNULL)
        except OSError as error:
            log.warning("No process could be started to compile the %s: %s", self.name, error)
        return self._child is not None

    def _start_thread(self) -> None:
        """For this process alone, where no other can leave the code in the cache."""
        if self._child and self._child.process.returncode:
            fate = self._child.ending() + self._child.last_words()
            log.warning("The process that compiled the %s %s", self.name, fate)
        self._thread = threading.Thread(target=self._sample, name="railrota-compile", daemon=True)
        self._thread.start()


def _compile(sample: str) -> None:
    gc.set_threshold(100_000)  # collecting would take a tenth of the time
    resolve_name(sample)()
