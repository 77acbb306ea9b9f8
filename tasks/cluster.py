"""Workers on Dask: an existing cluster, or local processes that start when there is work for them."""

import logging
import os
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast
from weakref import WeakKeyDictionary

from railrota import remote
from railrota.job import Solving, cores
from railrota.solve.workers import Kept, Workers
from railrota.version import code_version
from tasks import dask_client
from tasks.keeping import Host, KeptOnDask
from tasks.logs import with_messages
from tasks.membership import Membership
from tasks.ticker import Ticker

if TYPE_CHECKING:
    import distributed

LOOKING_EVERY = 0.5  # seconds
GIVING_UP = 20.0  # seconds with a silent scheduler or with no worker; a restarted worker is back sooner

T = TypeVar("T")
log = logging.getLogger(__name__)


def workers_for(
    solving: Solving,
    scheduler: str | None,
    *,
    local_cluster: bool,
    unattended: bool = False,
    mishaps: list[str] | None = None,
) -> Workers:
    """Someone who waits is told at once that the cluster is away; an unattended run does without it."""
    mishaps = [] if mishaps is None else mishaps
    if scheduler := scheduler or os.environ.get("RAILROTA_SCHEDULER"):
        try:
            return DaskWorkers(solving.workers, scheduler, mishaps)
        except dask_client.ClusterAway as error:
            if not unattended:
                raise
            _warn(mishaps, f"{error}. The run goes on with local workers")
    return DaskWorkers(solving.workers) if local_cluster else Workers(solving.workers or cores())


class _SharedValue:
    """Stands for a large argument."""


@dataclass(eq=False)
class _Submission:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    future: Future[Any]
    task: "distributed.Future | None" = None


class DaskWorkers(Workers):
    """Dask runs a lost worker's task again elsewhere; a task that kills several workers fails as a future.

    Unless it is given, `count` follows an existing cluster. If that is lost, its tasks and all later ones
    run on this machine's threads. `mishaps` is told of that, and of workers that fall silent.
    """

    apart = True

    def __init__(
        self, count: int | None, scheduler: str | None = None, mishaps: list[str] | None = None
    ) -> None:
        super().__init__(count or cores())
        self._given = count
        self._scheduler = scheduler
        self._warn = partial(_warn, [] if mishaps is None else mishaps)
        self._run = uuid.uuid4().hex
        self._code = code_version() if scheduler else None
        self._lock = threading.RLock()
        self._closed = self._lost = False
        self._turn = 0  # of the workers, to keep a value
        self._pending: set[_Submission] = set()
        self._values: WeakKeyDictionary[_SharedValue, Any] = WeakKeyDictionary()
        self._sent: WeakKeyDictionary[_SharedValue, distributed.Future] = WeakKeyDictionary()
        self._client: distributed.Client | None = None
        self._members: Membership | None = None
        self._ticker: Ticker | None = None
        if scheduler:
            self._join(scheduler)

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        submission = _Submission(function, args, Future())
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been closed")
            self._send(submission)
            self._pending.add(submission)
        submission.future.add_done_callback(lambda _: self._forget(submission))
        return submission.future

    def share(self, value: T) -> T:
        with self._lock:
            self._values[shared := _SharedValue()] = value
        return cast(T, shared)

    def keep(self, value: T) -> Kept[T]:
        return KeptOnDask(value, self._next_host)

    def interrupt(self) -> None:
        super().interrupt()
        # A released task may still be at work.
        if self._client and not self._lost and (self._pending or self._turn or self._closed):
            with suppress(Exception):  # a worker that can't be reached has stopped already
                self._client.run(remote.stop, self._run, on_error="ignore", callback_timeout=2)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if self._ticker:
            self._ticker.stop()
        for submission in self._pending.copy():
            submission.future.cancel()
        self.interrupt()
        if self._client:
            dask_client.close(self._client)
        super().close()

    def _join(self, scheduler: str) -> None:
        self._client = client = dask_client.connect(scheduler)
        try:
            silent = dask_client.check_workers(client, scheduler)
            self._members = Membership(dask_client.workers_of(client), silent, self._warn)
        except BaseException:
            dask_client.close(client)
            raise
        self.count = self._given or sum(self._members.threads.values()) or 1
        self._last_well, self._usable = time.monotonic(), set(self._members.threads)
        self._ticker = Ticker(LOOKING_EVERY, partial(self._look, client, self._members))

    def _next_host(self) -> Host | None:
        """The workers in turn. While there is none it waits, until the cluster is given up."""
        patience = time.monotonic() + GIVING_UP
        while not self._lost and time.monotonic() < patience:
            with self._lock:
                if self._closed:
                    raise RuntimeError("the workers have been closed")
                client = self._client = self._client or dask_client.start_locally(self.count)
            with suppress(OSError):
                if known := sorted(
                    self._members.threads if self._members else dask_client.workers_of(client)
                ):
                    address, self._turn = known[self._turn % len(known)], self._turn + 1
                    return Host(client, address, self._run, self._code, partial(self._answers, address))
            time.sleep(LOOKING_EVERY)
        return None

    def _answers(self, address: str) -> bool:
        return not (self._closed or self._lost) and (not self._members or address in self._members.threads)

    def _send(self, submission: _Submission) -> None:
        earlier, submission.task = submission.task, None
        if earlier:
            earlier.release()
        if self._lost:
            args = [
                self._values[each] if isinstance(each, _SharedValue) else each for each in submission.args
            ]
            super().submit(submission.function, *args).add_done_callback(partial(_pass_on, submission.future))
            return
        self._client = self._client or dask_client.start_locally(self.count)
        try:
            args = [
                self._on_cluster(each) if isinstance(each, _SharedValue) else each for each in submission.args
            ]
            name = getattr(submission.function, "__name__", "task").strip("_")
            submission.task = self._task(
                name, remote.work_for, self._run, self._code, with_messages, submission.function, *args
            )
            submission.task.add_done_callback(partial(self._settle, submission))
        except Exception:
            if not self._is_cut_off():  # or else the next look sends it again
                raise

    def _on_cluster(self, shared: _SharedValue) -> "distributed.Future":
        # As a task, not scattered: the scheduler can then make it again when the workers that held it die.
        if shared not in self._sent:
            self._sent[shared] = self._task("shared", remote.unpacked, remote.packed(self._values[shared]))
        return self._sent[shared]

    def _task(self, name: str, *call: Any) -> "distributed.Future":
        assert self._client
        members, only = self._members, dict[str, Any]()
        if members and members.silent and members.threads:
            only = {"workers": list(members.threads)}
        return self._client.submit(*call, key=f"{name}-{uuid.uuid4().hex}", **only)

    def _settle(self, submission: _Submission, task: "distributed.Future") -> None:
        if task is not submission.task:
            return
        with suppress(InvalidStateError):  # it was cancelled meanwhile
            try:
                result, messages = task.result()
            except BaseException as error:  # Dask reports a lost task by asyncio's CancelledError too
                if self._scheduler and (task.cancelled() or self._is_cut_off()):
                    return  # the next look sends it again
                if task is submission.task:
                    submission.future.set_exception(
                        error if isinstance(error, Exception) else RuntimeError(repr(error))
                    )
            else:
                for level, text in messages:
                    log.log(level, "%s", text)
                submission.future.set_result(result)

    def _forget(self, submission: _Submission) -> None:
        self._pending.discard(submission)
        task, submission.task = submission.task, None
        if task:
            task.release()

    def _is_cut_off(self) -> bool:
        return bool(self._scheduler and self._client and self._client.status != "running")

    def _look(self, client: "distributed.Client", members: Membership) -> None:
        try:
            members.update(dask_client.workers_of(client))
            at_work = (
                client.sync(client.scheduler.processing, callback_timeout=dask_client.ANSWERING)
                if members.ever_silent
                else {}
            )
        except Exception as error:
            if self._is_cut_off() or time.monotonic() - self._last_well > GIVING_UP:
                self._go_local(f"is lost: {str(error) or 'it does not answer'}")
            return
        if not members.threads:
            if time.monotonic() - self._last_well > GIVING_UP:
                self._go_local("has no worker that answers")
            return
        self._last_well = time.monotonic()
        self.count = self._given or sum(members.threads.values())
        sound = {key for name in members.threads for key in at_work.get(name, ())}
        frozen = {key for name in members.silent for key in at_work.get(name, ())}
        if members.ever_silent and self._usable != members.threads.keys():
            # A task may wait for a value that a silent worker holds, or be bound to workers that have left.
            self._send_again(lambda task: task.key not in sound)
        elif any(
            not (task := each.task) or task.cancelled() or task.key in frozen for each in self._pending.copy()
        ):
            self._send_again(lambda task: task.cancelled() or task.key in frozen)
        self._usable = set(members.threads)

    def _go_local(self, why: str) -> None:
        if self._ticker and not self._closed:
            self._ticker.stop()
            self._lost, self.apart, self.count = True, False, self._given or cores()
            self._warn(f"The Dask scheduler at {self._scheduler} {why}. The run goes on with local workers")
            self._send_again(lambda _: True)

    def _send_again(self, is_stuck: Callable[["distributed.Future"], bool]) -> None:
        with self._lock:
            self._sent.clear()  # the worker that is gone may have held the only copy
            for submission in self._pending.copy():
                if (
                    not self._closed
                    and not submission.future.done()
                    and (not (task := submission.task) or is_stuck(task))
                ):
                    self._send(submission)


def _pass_on(future: Future[T], finished: Future[T]) -> None:
    with suppress(InvalidStateError):
        try:
            future.set_result(finished.result())
        except Exception as error:
            future.set_exception(error)


def _warn(mishaps: list[str], text: str) -> None:
    log.warning("%s", text)
    mishaps.append(text)
