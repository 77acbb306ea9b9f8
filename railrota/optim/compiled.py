"""How functions are compiled: `entry_point` for those that Python calls, `inner` for those they call.

An entry point is cached with all that it calls. Its cache follows the sources of all of that.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher

from railrota.optim import fingerprint
from railrota.optim.cache import CacheFile

F = TypeVar("F", bound=Callable[..., Any])

_may_compile = ContextVar("may_compile", default=True)


def entry_point(**options: Any) -> Callable[[F], F]:
    """With Numba's options. It releases the GIL."""

    def decorate(function: F) -> F:
        if config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        given = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options}
        return cast(F, _EntryPoint(function, targetoptions=given))

    return decorate


def inner(**options: Any) -> Callable[[F], F]:
    """Python can't call it, which saves compiling the wrappers."""
    given = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **options}
    return cast(Callable[[F], F], njit(**given))


def plain(array: np.ndarray, dtype: type = float) -> np.ndarray:
    """Any other type or layout would be compiled for anew; so would a read-only array from a network."""
    return np.require(array, dtype, ["C", "A", "W"])


class NotCompiled(Exception):
    def __init__(self, missing: CacheFile) -> None:
        super().__init__(missing.function)
        self.missing = missing


@contextmanager
def without_compiling() -> Iterator[None]:
    """Within it, an entry point that is not in the cache raises `NotCompiled`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


class _EntryPoint(CPUDispatcher):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._cache: _CodeCache = _CodeCache(self)

    def compile(self, sig: Any) -> Any:
        file = self._cache.file(sig)
        if sig in self.overloads or file.read():
            return super().compile(sig)
        if not _may_compile.get():
            raise NotCompiled(file)
        with file.locked():  # of several processes, one compiles and the others then find its result
            return super().compile(sig)


class _CodeCache(NullCache):
    """What Numba asks before it compiles, and tells afterwards."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    @cached_property
    def _code(self) -> str:
        return fingerprint.of_code(self._owner)

    def file(self, sig: Any) -> CacheFile:
        function, cpu = self._owner.py_func, self._owner.targetctx.codegen().magic_tuple()
        name = f"{function.__module__}.{function.__name__}"
        return CacheFile(name, fingerprint.of_machine_code(self._code, sig, cpu))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not (content := self.file(sig).read()):
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses in this process
            self.file(sig).write(serialize.dumps(cres._reduce()))
