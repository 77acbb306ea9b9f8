"""Builds a program from blocks of columns, rows and entries."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from railrota.arrays import Ints
from railrota.optim.program import Program


class Builder:
    def __init__(self) -> None:
        self._columns: list[tuple[np.ndarray, ...]] = []
        self._rows: list[tuple[np.ndarray, ...]] = []
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._width = self._height = 0

    def columns(
        self, count: int, cost: ArrayLike = 0.0, upper: ArrayLike = np.inf, integer: bool = False
    ) -> Ints:
        self._columns.append(tuple(np.broadcast_to(each, count) for each in (cost, upper, integer)))
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        self._rows.append(tuple(np.broadcast_to(each, count) for each in (lower, upper)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.append(tuple(each.ravel() for each in np.broadcast_arrays(rows, columns, values)))

    def program(self, constant: float) -> Program:
        cost, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = coo_array(
            (values.astype(float), (rows.astype(int), columns.astype(int))), shape=(self._height, self._width)
        ).tocsc()
        matrix.eliminate_zeros()
        return Program(
            matrix,
            cost.astype(float),
            upper.astype(float),
            integer,
            lower.astype(float),
            row_upper.astype(float),
            constant,
        )
