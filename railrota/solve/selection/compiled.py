"""How the inner loops are compiled, and their random numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrota.optim import compiled

Table = NDArray[Any]  # compiled code reads the fields of a structured array's rows as attributes

# Nothing here allocates, and counting references to the arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
entry = compiled.entry_point(**_OPTIONS)
inner = compiled.inner(forceinline=True, **_OPTIONS)


@inner
def chance(dice: Table) -> float:
    """Uniform in (0, 1), from the upper half of a 64-bit congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(dice[0] >> np.uint64(32)) + 0.5) * 2.0**-32


@inner
def below(dice: Table, count: int) -> int:
    return int(chance(dice) * count)
