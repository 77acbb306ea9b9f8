"""How the inner loops are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Table = NDArray[Any]  # compiled code reads the fields of a structured array's rows as attributes

# Nothing here allocates, and counting references to the arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: F) -> F:
    """Compile a function that Python calls."""
    return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """Compile a function into its compiled callers. Python cannot call it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(F, njit(**options)(function))


@inner
def chance(dice: Table) -> float:
    """Uniform in (0, 1), from the upper half of a 64-bit congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(dice[0] >> np.uint64(32)) + 0.5) * 2.0**-32


@inner
def below(dice: Table, count: int) -> int:
    return int(chance(dice) * count)
