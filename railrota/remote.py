"""The side of a run that lives on a cluster's workers, which several runs may share."""

import platform
import threading
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, TypeVar

from railrota.optim import sandbox
from railrota.version import code_version

T = TypeVar("T")

_running: dict[object, str] = {}  # each task in this process, with the run that it belongs to


def versions() -> dict[str, str]:
    """All that must agree between a flow and its workers, since they send each other pickles."""
    python = ".".join(platform.python_version_tuple()[:2])
    libraries = {name: version(name) for name in ("distributed", "numpy", "pandas", "scipy")}
    return {"railrota": code_version(), "Python": python, **libraries}


def work_for(run: str, code: str | None, function: Callable[..., T], *args: Any) -> T:
    if code and code != code_version():  # a worker may join after the run has checked the others
        raise RuntimeError(f"this worker has railrota {code_version()}, and the flow has {code}")
    task = object()
    _running[task] = run
    try:
        return function(*args)
    finally:
        del _running[task]


def stop(run: str) -> None:
    """Kill the solvers of the run's present tasks, and any that these start next. Other runs go on."""
    tasks = {task for task, owner in _running.copy().items() if owner == run}

    def until_they_end() -> None:
        while tasks & _running.copy().keys():
            sandbox.stop_all()
            time.sleep(0.2)

    threading.Thread(target=until_they_end, daemon=True).start()
