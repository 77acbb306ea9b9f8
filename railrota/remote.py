"""The side of a run that lives on a cluster's workers, which several runs may share."""

import platform
import threading
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, TypeVar

from railrota.optim import sandbox
from railrota.optim.scopes import Scope
from railrota.version import code_version

T = TypeVar("T")

RUNS_KEPT = 1000  # a worker is not told when a run has ended

_lock = threading.Lock()
_scopes: dict[str, Scope] = {}  # by run, the most recent last


def versions() -> dict[str, str]:
    """All that must agree between a flow and its workers, since they send each other pickles."""
    python = ".".join(platform.python_version_tuple()[:2])
    libraries = {name: version(name) for name in ("distributed", "numpy", "pandas", "scipy")}
    return {"railrota": code_version(), "Python": python, **libraries}


def work_for(run: str, code: str | None, function: Callable[..., T], *args: Any) -> T:
    if code and code != code_version():  # a worker may join after the run has checked the others
        raise RuntimeError(f"this worker has railrota {code_version()}, and the flow has {code}")
    with _scope_of(run).entered():
        return function(*args)


def stop(run: str) -> None:
    """Kill the solvers of the run's present tasks, which can then start no more. Other runs go on."""
    sandbox.stop(_scope_of(run))


def _scope_of(run: str) -> Scope:
    with _lock:
        _scopes[run] = scope = _scopes.pop(run, None) or Scope()
        if len(_scopes) > RUNS_KEPT:
            del _scopes[next(iter(_scopes))]
        return scope
