"""Array types and the few idioms that stand in for loops."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

FOREVER = 1 << 40  # seconds; stands for "no limit" and is safe to add to


def seconds(minutes: ArrayLike) -> Ints:
    return np.rint(np.minimum(np.asarray(minutes, float) * 60, FOREVER)).astype(np.int64)


def dot(first: Floats, second: Floats) -> float:
    """Without BLAS, whose threads wait many times longer than this takes when the cores are busy."""
    return float(np.einsum("i,i", first, second))


def ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < stop[i]."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    ordered = right[order]
    owner, place = ranges(np.searchsorted(ordered, left), np.searchsorted(ordered, left, "right"))
    return owner, order[place]


def lookup(keys: Ints, wanted: Ints) -> Ints:
    """The place of each wanted key among the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)


def distinct(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of values, and each row's combination."""
    group = np.zeros(len(columns[0]), np.int64)
    for column in (part for each in columns for part in (each.T if each.ndim > 1 else [each])):
        codes, values = pd.factorize(column)
        if len(values) > 1:
            group = pd.factorize(group * len(values) + codes)[0]
    first = np.empty(group.max(initial=-1) + 1, np.int64)
    first[group[::-1]] = np.arange(len(group))[::-1]
    return first, group


class ArrayTable:
    """For dataclasses whose fields are arrays with a row for each item."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def but(self, **columns: ArrayLike) -> Self:
        """With some columns replaced; a scalar stands for every row."""
        changed = {name: np.broadcast_to(new, getattr(self, name).shape) for name, new in columns.items()}
        return type(self)(**vars(self) | changed)

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        return cls(**{name: np.concatenate([vars(t)[name] for t in tables]) for name in vars(tables[0])})

    def frame(self) -> pd.DataFrame:
        flat: dict[str, np.ndarray] = {}
        for name, column in vars(self).items():
            flat |= (
                {f"{name}.{i}": part for i, part in enumerate(column.T)}
                if column.ndim > 1
                else {name: column}
            )
        return pd.DataFrame(flat)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        names = dict.fromkeys(str(label).partition(".")[0] for label in frame)
        wide = {name: [label for label in frame if str(label).startswith(f"{name}.")] for name in names}
        return cls(**{name: frame[wide[name] or name].to_numpy().copy() for name in names})
