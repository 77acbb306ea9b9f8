"""Solvers run in child processes, since only a process can be stopped reliably or crash harmlessly."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_lock = threading.Lock()
_idle: list[subprocess.Popen[bytes]] = []
_busy: set[subprocess.Popen[bytes]] = set()
_stopped: set[subprocess.Popen[bytes]] = set()
_stops = 0


class SolverLost(RuntimeError):
    """The solver crashed, overran its time or was stopped."""


class SolverStopped(SolverLost):
    """The solver was stopped on purpose."""


def call(seconds: float, function: Callable[..., T], *args: Any) -> T:
    """Run `function(*args)` in a child, which is killed after `seconds`."""
    child = _take()
    assert child.stdin and child.stdout
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), child.kill)
    timer.daemon = True
    timer.start()
    healthy = False
    try:
        pickle.dump((function, args), child.stdin, pickle.HIGHEST_PROTOCOL)
        child.stdin.flush()
        result, error = pickle.load(child.stdout)
        healthy = True
    except (OSError, EOFError, pickle.UnpicklingError) as lost:
        if child in _stopped:
            raise SolverStopped("the solver was stopped") from lost
        raise SolverLost("the solver crashed or overran its time") from lost
    finally:
        timer.cancel()
        _release(child, healthy)
    if error:
        raise SolverLost(error)
    return result


def stop_all() -> None:
    """Kill this process's solvers."""
    global _stops
    with _lock:
        _stops += 1
        idle, busy = _idle[:], list(_busy)
        _idle.clear()
        _stopped.update(busy)
    for child in busy:
        child.kill()
    for child in idle:
        _bury(child)


def watch() -> Callable[[], bool]:
    """Whether solvers have been stopped since now: for long work that runs in this process itself."""
    seen = _stops
    return lambda: _stops != seen


def _take() -> subprocess.Popen[bytes]:
    with _lock:
        _idle[:] = [child for child in _idle if child.poll() is None]
        child = _idle.pop() if _idle else _start()
        _busy.add(child)
    return child


def _start() -> subprocess.Popen[bytes]:
    root = str(Path(__file__).resolve().parents[2])
    # -P keeps the user's folder off the path; a session of its own keeps Ctrl-C for the parent to handle.
    code = f"import sys; sys.path.append({root!r}); from {__name__} import _serve; _serve({os.getpid()})"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )


def _release(child: subprocess.Popen[bytes], healthy: bool) -> None:
    with _lock:
        _busy.discard(child)
        _stopped.discard(child)
        if healthy:
            _idle.append(child)
            return
    _bury(child)


def _bury(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    with suppress(OSError):
        child.communicate()


def _serve(parent: int) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # CBC prints from C whatever its settings
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    while True:
        function, args = pickle.load(sys.stdin.buffer)
        try:
            answer = function(*args), ""
        except Exception as error:
            answer = None, f"the solver failed: {error!r}"
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.3)
    os._exit(1)


atexit.register(stop_all)
