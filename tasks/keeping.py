"""A value that one Dask worker keeps, and works on in a thread beside its tasks.

A task would have to wait for a free thread, and then hold one up. These calls go out of band instead.
"""

import asyncio
import logging
import threading
import uuid
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, cast

from railrota import remote
from railrota.solve.workers import Kept
from tasks.logs import with_messages

if TYPE_CHECKING:
    import distributed

TRIES = 3  # workers that may be lost in one call, before this process does the work
WAKING_EVERY = 0.2  # seconds

K = TypeVar("K")
T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Host:
    """A worker, as one run uses it."""

    client: "distributed.Client"
    address: str
    run: str
    code: str | None
    answers: Callable[[], bool]

    def send(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        call = self.run, self.code, with_messages, function, *args

        async def ask() -> Any:
            answers = await self.client.run(
                remote.in_a_thread, remote.work_for, *call, workers=[self.address]
            )
            return answers[self.address]

        return asyncio.run_coroutine_threadsafe(ask(), cast(Any, self.client.loop).asyncio_loop)

    def ask(self, function: Callable[..., T], *args: Any) -> T:
        asking = self.send(function, *args)
        while not wait([asking], WAKING_EVERY).done:
            if not self.answers():
                asking.cancel()
                raise OSError("it does not answer")
        result, messages = asking.result()
        for level, text in messages:
            log.log(level, "%s", text)
        return result

    def drop(self, name: str) -> None:
        with suppress(Exception):  # a worker also drops what has long been unused
            if self.answers():
                self.send(remote.drop, self.run, name)


class KeptOnDask(Kept[K]):
    """`choose` gives a worker, or None if the cluster is lost. A new worker gets the value as it is here."""

    def __init__(self, value: K, choose: Callable[[], Host | None]) -> None:
        super().__init__(value)
        self._choose, self._name = choose, uuid.uuid4().hex
        self._host: Host | None = None
        self._here = False
        self._sending = threading.Thread(target=self._send_ahead, name="railrota-keep", daemon=True)
        self._sending.start()

    def call(self, function: Callable[..., T], *args: Any) -> T:
        self._sending.join()
        for left in reversed(range(0 if self._here else TRIES)):
            if not (host := self._host or self._choose()):
                break
            try:
                self._send_to(host)
                answer = host.ask(remote.use, host.run, self._name, remote.packed((function, args)))
            except Exception as error:
                self._host = None
                log.debug("a call on the worker %s failed", host.address, exc_info=True)
                if not left:
                    log.warning("The main process does work that no Dask worker got through: %r", error)
                continue
            result, failure = remote.unpacked(answer)
            if failure:
                raise failure
            return result
        self._here = True
        return super().call(function, *args)

    def _send_ahead(self) -> None:
        with suppress(Exception):  # the first call tries again
            if host := self._choose():
                self._send_to(host)

    def _send_to(self, host: Host) -> None:
        if not self._host:
            weakref.finalize(self, host.drop, self._name).atexit = False
            host.ask(remote.keep, host.run, self._name, remote.packed(self._value))
            self._host = host
