"""A hash of all that goes into a compiled function.

Numba's own cache watches the entry point's file alone. But it compiles in the functions that this calls,
wherever they are, and freezes the constants that they read.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, types
from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic


def of_code(entry_point: Dispatcher) -> str:
    """Of the files, options and constants that it uses. Where the files are, and their age, don't count."""
    package = entry_point.py_func.__module__.partition(".")[0]
    return _digest(*_Sources(package).describe(entry_point))


def of_machine_code(code: str, arguments: tuple[types.Type, ...], cpu: Any) -> str:
    """Of that code, compiled for these types and this processor by this compiler."""
    tools = numba.__version__, llvmlite.__version__, np.__version__, sys.implementation.cache_tag
    settings = [getattr(config, name) for name in ("OPT", "BOUNDSCHECK")]
    return _digest(code, *map(_type_name, arguments), cpu, tools, settings)


class _Sources:
    """Follows the names in a function to all that it reaches in its own package."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[object] = set()

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> Iterator[object]:
        """`names` are those that the code at hand uses, and so may look up in a module."""
        if isinstance(value, Dispatcher):
            options = value.targetoptions.items()
            yield [(name, sorted(each) if isinstance(each, set) else each) for name, each in options]
            yield from self.describe(value.py_func)
        elif isinstance(value, _Intrinsic):
            yield from self.describe(value._defn)
        elif isinstance(value, tuple):
            yield len(value)
            for item in value:
                yield from self.describe(item)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, int | float | str | np.generic | np.dtype | None):
            yield value
        elif isinstance(value, ModuleType):
            if self._is_new(value.__name__, (value, names)):
                yield from self._named(vars(value), names)
        elif isinstance(value, FunctionType | type):
            yield value.__module__, value.__qualname__
            if self._is_new(value.__module__, value):
                yield from self._definition(value)

    def _definition(self, value: FunctionType | type) -> Iterator[object]:
        if self._is_new(value.__module__, value.__module__):
            with suppress(OSError):
                yield Path(sys.modules[value.__module__].__file__ or "").read_bytes()
        if isinstance(value, FunctionType):
            yield from self._code(value.__code__, value.__globals__)
            yield from self.describe(value.__defaults__)
            yield from self.describe(tuple(cell.cell_contents for cell in value.__closure__ or ()))

    def _code(self, code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
        # The file may have been upgraded since it was imported: old code must not pass for the new.
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            nested = isinstance(constant, CodeType)
            yield from self._code(constant, scope) if nested else self.describe(constant)
        yield from self._named(scope, code.co_names)

    def _named(self, scope: dict[str, Any], names: tuple[str, ...]) -> Iterator[object]:
        for name in names:
            if name in scope:
                yield from self.describe(scope[name], names)

    def _is_new(self, module: str, thing: object) -> bool:
        new = module.partition(".")[0] == self._package and thing not in self._seen
        self._seen.add(thing)
        return new


def _type_name(kind: Any) -> object:
    """Numba's name for a named tuple leaves out its fields."""
    if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
        return kind.instance_class.__module__, kind.name, kind.fields, [_type_name(each) for each in kind]
    return kind.name


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
