"""Workers on Dask: an existing cluster, or local processes that start when there is work for them."""

import logging
import os
import pickle
import signal
import threading
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar, cast

from railrota import remote
from railrota.job import cores
from railrota.solve.workers import Workers
from railrota.version import code_version
from tasks.errors import SetupError
from tasks.logs import with_messages

if TYPE_CHECKING:
    import distributed

T = TypeVar("T")
log = logging.getLogger(__name__)

CONNECTING = 20  # seconds
WAITING_FOR_WORKERS = 60
# A local worker shares the terminal. It stays off the screen, and leaves Ctrl-C to the flow.
IN_THE_BACKGROUND = """
import gc, os, signal
gc.set_threshold(100_000)
signal.signal(signal.SIGINT, signal.SIG_IGN)
for stream in (1, 2):
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
"""


class DaskWorkers(Workers):
    """Dask runs a lost worker's task again elsewhere; a task that kills several workers fails as a future."""

    def __init__(self, count: int | None, scheduler: str | None = None) -> None:
        super().__init__(count or cores())
        self._run = uuid.uuid4().hex
        self._code = code_version() if scheduler else None
        self._lock = threading.Lock()
        self._closed = False
        self._pending: dict[distributed.Future, Future[Any]] = {}
        self._client = _connect(scheduler) if scheduler else None
        if self._client and not count:
            self.count = sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        key = f"{getattr(function, '__name__', 'task').strip('_')}-{uuid.uuid4().hex}"
        task = self._started().submit(
            remote.work_for, self._run, self._code, with_messages, function, *args, key=key
        )
        future: Future[T] = Future()
        self._pending[task] = future
        future.add_done_callback(lambda _: self._forget(task))
        task.add_done_callback(self._settle)
        return future

    def share(self, value: T) -> T:
        # As a task, not scattered: the scheduler can then make it again when the workers that held it die.
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        return cast(T, self._started().submit(pickle.loads, data, key=f"shared-{uuid.uuid4().hex}"))

    def interrupt(self) -> None:
        super().interrupt()
        if self._client and (self._pending or self._closed):  # a released task may still be at work
            with suppress(Exception):  # a worker that can't be reached has stopped already
                self._client.run(remote.stop, self._run, on_error="ignore", callback_timeout=2)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for task in self._pending.copy():
            task.release()
        self.interrupt()
        if client := self._client:
            cluster = client.cluster
            with suppress(Exception):
                client.close(timeout=2)
            if cluster:
                _end(cluster)
        super().close()

    def _started(self) -> "distributed.Client":
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been closed")
            self._client = self._client or _start_locally(self.count)
            return self._client

    def _settle(self, task: "distributed.Future") -> None:
        if future := self._pending.get(task):
            with suppress(InvalidStateError):  # it was cancelled meanwhile
                try:
                    result, messages = task.result()
                except BaseException as error:  # Dask reports a lost task by asyncio's CancelledError too
                    future.set_exception(error if isinstance(error, Exception) else RuntimeError(repr(error)))
                else:
                    for level, text in messages:
                        log.log(level, "%s", text)
                    future.set_result(result)

    def _forget(self, task: "distributed.Future") -> None:
        del self._pending[task]
        task.release()


def _quiet_dask() -> None:
    import distributed  # noqa: F401  (it sets its log levels when imported)

    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")


def _start_locally(count: int) -> "distributed.Client":
    _quiet_dask()
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL + 1,
        preload=[IN_THE_BACKGROUND],
    )
    return Client(cluster, set_as_default=False)


def _end(cluster: "distributed.LocalCluster") -> None:
    # A worker holds nothing worth waiting for, and one that is in compiled code would keep us waiting.
    for nanny in cluster.workers.values():
        if nanny.process:
            nanny.status = type(nanny.status).closing_gracefully  # or it would start the worker again
            with suppress(Exception):
                os.kill(nanny.pid, signal.SIGTERM)
    with suppress(Exception):
        cluster.close(timeout=3)


def _connect(address: str) -> "distributed.Client":
    _quiet_dask()
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECTING, set_as_default=False)
    except Exception as error:
        raise SetupError(
            f"The Dask scheduler at {address} can't be used ({error}): check it, and any TLS settings"
        ) from error
    try:
        _check_workers(client, address)
    except SetupError:
        client.close()
        raise
    return client


def _check_workers(client: "distributed.Client", address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WAITING_FOR_WORKERS)
    except TimeoutError:
        raise SetupError(f"The Dask scheduler at {address} has no workers") from None
    advice = "install the same release for the flow and its workers"
    ours = remote.versions()
    try:
        answers = client.run(remote.versions, on_error="return")
    except Exception as error:
        raise SetupError(f"The Dask cluster at {address} can't run railrota ({error!r}): {advice}") from error
    for worker, theirs in answers.items():
        if isinstance(theirs, Exception):
            if isinstance(theirs, OSError):  # it has just been lost
                continue
            raise SetupError(f"The Dask worker {worker} can't run railrota ({theirs!r}): {advice}")
        for name, version in ours.items():
            if theirs.get(name) != version:
                raise SetupError(
                    f"The Dask worker {worker} has {name} {theirs.get(name)}, "
                    f"and the flow has {version}: {advice}"
                )
