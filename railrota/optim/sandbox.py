"""Solvers run in child processes, since only a process can be stopped reliably or crash harmlessly."""

import atexit
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from railrota.optim import scopes
from railrota.optim.children import Child
from railrota.optim.scopes import Scope, watch

__all__ = ["SolverLost", "SolverOverran", "SolverStopped", "SolverUnloadable", "call", "stop", "watch"]

T = TypeVar("T")

LOADING = 300  # seconds after which an import is taken to hang


class SolverLost(RuntimeError):
    """There is no answer. `cause` is the same whenever the same thing happens; the message has details."""

    def __init__(self, cause: str, details: str = "") -> None:
        super().__init__(cause, details)
        self.cause, self.details = cause, details

    def __str__(self) -> str:
        return self.cause + self.details


class SolverStopped(SolverLost):
    """On purpose."""


class SolverOverran(SolverLost):
    """It was killed at its time limit."""


class SolverUnloadable(SolverLost):
    """A module that it needs can't be imported."""


def call(seconds: float, function: Callable[..., T], *args: Any, needs: Iterable[str] = ()) -> T:
    """Run `function(*args)` in a child, which is killed after `seconds`.

    The child first imports the modules that it `needs`, and that time does not count: on a slow machine no
    child would otherwise live to answer a short call.
    """
    unloadable, needs = scopes.mishaps().unloadable, tuple(needs)
    if known := [unloadable[module] for module in needs if module in unloadable]:
        raise SolverUnloadable(known[0])
    server = _take()
    try:
        for module in needs:
            try:
                server.load(module)
            except SolverUnloadable as error:
                unloadable[module] = str(error)
                raise
        return server.ask(seconds, function, *args)
    finally:
        _release(server)


def stop(scope: Scope) -> None:
    """Kill the solvers of the work that is now in the scope. That work can start no more."""
    with _lock:
        scope.revoke()
        for server, stopped in _busy.items():
            if stopped():
                server.kill(SolverStopped("was stopped"))


class _Server(Child):
    """A child that answers one call after another."""

    def __init__(self) -> None:
        super().__init__(_serve, os.getpid())
        self.in_step = True  # it has answered every call
        self._killed: SolverLost | None = None
        self._loaded: set[str] = set()

    def load(self, module: str) -> None:
        if module in self._loaded:
            return
        try:
            self.ask(LOADING, _import, module)
        except SolverStopped:
            raise
        except SolverLost as lost:
            from_outside = self.process.poll() in (-signal.SIGKILL, -signal.SIGTERM) and not self._killed
            if from_outside or "MemoryError" in lost.cause:  # the next try may well succeed
                raise
            self.kill(lost)
            details = lost.details + self.last_words() if self.in_step else lost.details
            raise SolverUnloadable(lost.cause, details) from lost
        self._loaded.add(module)

    def ask(self, seconds: float, function: Callable[..., T], *args: Any) -> T:
        assert self.process.stdin and self.process.stdout
        overran = SolverOverran("overran its time")
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self.kill, [overran])
        timer.daemon, self.in_step = True, False
        self.forget_output()
        timer.start()
        try:
            pickle.dump((function, args), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            result, error = pickle.load(self.process.stdout)
            self.in_step = True
        except (OSError, EOFError, pickle.UnpicklingError) as broken:
            ending = self.ending()  # should it live on, the timer ends it
            raise self._killed or SolverLost(ending, self.last_words()) from broken
        finally:
            timer.cancel()
        if error:
            raise SolverLost(*error)
        return result

    def usable(self) -> bool:
        return self.in_step and not self._killed and self.process.poll() is None

    def kill(self, reason: SolverLost) -> None:
        self._killed = self._killed or reason
        self.process.kill()

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in self.process.stdin, self.process.stdout:
            assert pipe
            with suppress(OSError):
                pipe.close()


_lock = threading.Lock()
_idle: list[_Server] = []  # any scope may use them
_busy: dict[_Server, Callable[[], bool]] = {}  # each with whether its caller has been stopped


def _take() -> _Server:
    stopped = watch()
    with _lock:
        if stopped():
            raise SolverStopped("was stopped")
        while _idle and not _idle[-1].usable():
            _idle.pop().close()
        try:
            server = _idle.pop() if _idle else _Server()
        except OSError as error:
            raise SolverLost("could not be started", f": {error}") from error
        _busy[server] = stopped
    return server


def _release(server: _Server) -> None:
    with _lock:
        del _busy[server]
        if server.usable():
            _idle.append(server)
            return
    server.close()


@atexit.register
def _kill_all() -> None:
    with _lock:
        for server in _busy:
            server.kill(SolverStopped("was stopped"))
        while _idle:
            _idle.pop().close()


def _import(module: str) -> None:
    import_module(module)


def _serve(parent: int) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # CBC prints from C whatever its settings
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    while True:
        function, args = pickle.load(sys.stdin.buffer)
        answer: tuple[Any, tuple[str, str] | None]
        try:
            answer = function(*args), None
        except Exception as error:
            answer = None, (f"raised {type(error).__name__}", f": {error}" if str(error) else "")
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.3)
    os._exit(1)
