"""The side of a run that lives on a cluster's workers, which several runs may share."""

import asyncio
import pickle
import platform
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import Any, TypeVar

import pyarrow as pa

from railrota.optim import sandbox
from railrota.optim.scopes import Scope
from railrota.version import code_version

T = TypeVar("T")
Packed = tuple[bytes, int]  # a compressed pickle, and its full size

RUNS_KEPT = 1000  # a worker is not told when a run has ended
UNUSED = 900  # seconds after which a kept value is dropped, as its run may have crashed

_lock = threading.Lock()
_scopes: dict[str, Scope] = {}  # by run, the most recent last
_kept: dict[tuple[str, str], tuple[Any, float]] = {}  # by run and name, with the time of its last use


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
    _drop_if(lambda key, _: key[0] == run)


def packed(value: Any) -> Packed:
    """Models and flows shrink many times over, in less time than it would take to pass them on."""
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return pa.compress(data, "zstd", asbytes=True), len(data)


def unpacked(data: Packed) -> Any:
    return pickle.loads(pa.decompress(*data, codec="zstd"))


async def in_a_thread(function: Callable[..., T], *args: Any) -> T:
    """For a call that reaches the worker's event loop, which must stay free."""
    thread = ThreadPoolExecutor(1, "railrota-kept")
    try:
        return await asyncio.wrap_future(thread.submit(function, *args))
    finally:
        thread.shutdown(wait=False)


def keep(run: str, name: str, value: Packed) -> None:
    _drop_if(lambda _, used: time.monotonic() - used > UNUSED)
    _kept[run, name] = unpacked(value), time.monotonic()


def use(run: str, name: str, call: Packed) -> Packed:
    """The result of a call on a kept value, and its error. Any error that is raised is thus the worker's."""
    value, _ = _kept[run, name]
    _kept[run, name] = value, time.monotonic()
    function, args = unpacked(call)
    try:
        return packed((function(value, *args), None))
    except Exception as error:
        return packed((None, error))


def drop(run: str, name: str) -> None:
    _kept.pop((run, name), None)


def _drop_if(due: Callable[[tuple[str, str], float], bool]) -> None:
    for key, (_, used) in _kept.copy().items():
        if due(key, used):
            drop(*key)


def _scope_of(run: str) -> Scope:
    with _lock:
        _scopes[run] = scope = _scopes.pop(run, None) or Scope()
        if len(_scopes) > RUNS_KEPT:
            del _scopes[next(iter(_scopes))]
        return scope
