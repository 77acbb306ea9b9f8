"""A program that is written column by column and row by row."""

from collections.abc import Iterable
from math import inf

import numpy as np
from scipy.sparse import coo_array

from railrota.optim.program import Program


class Sparse:
    def __init__(self, limits: Iterable[tuple[float, float]]) -> None:
        self.limits = list(limits)
        self.cost: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.deciding: list[int] = []  # the columns to branch on first
        self._entries: list[tuple[int, int, float]] = []

    def column(
        self,
        cost: float = 0,
        upper: float = inf,
        integer: bool = False,
        entries: Iterable[tuple[int, float]] = (),
    ) -> int:
        number = len(self.cost)
        self.cost.append(cost)
        self.upper.append(upper)
        self.integer.append(integer)
        self._entries += [(row, number, value) for row, value in entries]
        return number

    def row(self, terms: Iterable[tuple[int, float]] = (), lower: float = 0, upper: float = 0) -> int:
        number = len(self.limits)
        self.limits.append((lower, upper))
        self._entries += [(number, column, value) for column, value in terms]
        return number

    def rows(self, count: int, lower: float = 0, upper: float = 0) -> range:
        self.limits += [(lower, upper)] * count
        return range(len(self.limits) - count, len(self.limits))

    def total(self, terms: list[int], integer: bool = False) -> int:
        """A column that is the sum of these."""
        if len(terms) == 1:
            return terms[0]
        column = self.column(integer=integer)
        self.row([(column, -1), *((term, 1) for term in terms)])
        return column

    def put(self, row: int, column: int, value: float) -> None:
        self._entries.append((row, column, value))

    def program(self, constant: float) -> Program:
        rows, columns, values = np.array(self._entries, float).reshape(-1, 3).T
        shape = len(self.limits), len(self.cost)
        matrix = coo_array((values, (rows.astype(int), columns.astype(int))), shape=shape).tocsc()
        matrix.eliminate_zeros()
        lower, upper = np.array(self.limits, float).reshape(-1, 2).T
        columnwise = np.array(self.cost, float), np.array(self.upper, float), np.array(self.integer, bool)
        deciding = np.isin(np.arange(len(self.cost)), self.deciding)
        program = Program(matrix, *columnwise, lower.copy(), upper.copy(), constant, deciding)
        return program.restricted(np.arange(len(self.cost)))  # without the rows that nothing uses
