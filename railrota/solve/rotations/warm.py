"""The kernel's first compilation takes a while and can't be interrupted, so it has a process of its own.

A search that ends sooner leaves that process to finish: the next run then finds the kernel in the cache.
"""

import fcntl
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.solve.rotations.kernel import anneal
from railrota.solve.rotations.kernel.board import POOLS, Net
from railrota.solve.rotations.layout import Layout, State
from railrota.solve.rotations.slices import Slice, run_slice

_lock = threading.Lock()
_compilers: list[subprocess.Popen[bytes]] = []


def start_compiling(network: Network) -> None:
    """Returns at once. Any network will do: only the types of its arrays matter."""
    with _lock:
        if _compilers or _receipt().exists():
            return
        layout = Layout(network, Circulation({}, {}))
        parts: list[Any] = [part[:0] if isinstance(part, np.ndarray) else part for part in layout.net]
        state = State(layout.start.links[:0], layout.start.stands[:0])
        root = str(Path(__file__).resolve().parents[3])
        code = f"import sys; sys.path.append({root!r}); from {__name__} import _compile; _compile()"
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", code], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
        )
        _compilers.append(child)
        assert child.stdin
        with suppress(OSError), child.stdin:
            pickle.dump((Net(*parts), state), child.stdin)


def wait_for_kernel(network: Network, patient: Callable[[], bool]) -> bool:
    """False if patience ran out first. Should the process fail, the first slice compiles the kernel."""
    start_compiling(network)
    while _compilers and _compilers[0].poll() is None:
        if not patient():
            return False
        with suppress(subprocess.TimeoutExpired):
            _compilers[0].wait(0.2)
    return True


def _receipt() -> Path:
    """A file that says that this very kernel is in Numba's cache."""
    changed = Path(anneal.__file__).stat().st_mtime_ns
    name = f"anneal-{anneal.VERSION}-{changed}-{numba.__version__}-{sys.implementation.cache_tag}"
    return Path(anneal.anneal.stats.cache_path) / name


def _compile() -> None:
    net, state = pickle.load(sys.stdin.buffer)
    with (_receipt().parent / "anneal.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # of several runs, one compiles and the others find its result
        run_slice(net, Slice(state, np.ones(POOLS)))
        _receipt().touch()
