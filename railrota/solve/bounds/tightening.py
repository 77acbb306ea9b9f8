"""A relaxation under parity cuts, which come and go as its flow moves."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from railrota.arrays import Bools, Floats
from railrota.optim.duals import mended, price
from railrota.optim.parity import ParityCuts
from railrota.optim.pdhg import Pdhg
from railrota.optim.presolve import expand_duals, merge, shrink_duals
from railrota.solve.model import Model
from railrota.solve.tuning import bounds as tuning


class Tightened:
    """Goes on from a flow and the model's duals, on all its columns or on some. The model stays as it is."""

    def __init__(self, model: Model, lp_solution: Floats, columns: Bools | None = None) -> None:
        assert model.duals is not None
        self._model, program = model, model.program
        self._columns = np.arange(len(program.cost)) if columns is None else np.flatnonzero(columns)
        self._merged = model.merged if columns is None else merge(program.with_columns(self._columns))
        self._plain = self._merged.program
        self._parity = ParityCuts(self._plain) if self._plain.matrix.nnz > tuning.CUTS_OF_CUTS else None
        self._rng = np.random.default_rng(0)
        self._cuts, self._limits = csr_array((0, len(self._plain.cost))), np.zeros(0)
        self._cost, self._typical = self._plain.cost, model.typical_cost * model.dual_pace
        start = lp_solution[self._columns[self._merged.columns]], shrink_duals(self._merged, model.duals)
        self._pdhg = Pdhg(self._plain, self._typical, *start)

    @property
    def lp_solution(self) -> Floats:
        lp_solution = np.zeros(len(self._model.program.cost))
        lp_solution[self._columns] = self._merged.expand(self._pdhg.x)
        return lp_solution

    @property
    def duals(self) -> Floats:
        """Of the model's own rows."""
        return expand_duals(self._merged, self._pdhg.duals[: len(self._plain.row_lower)])

    @property
    def bound(self) -> float:
        """For whole flows on these columns, at their true costs."""
        program = replace(self._pdhg.program, cost=self._plain.cost)
        return price(program, mended(program, self._pdhg.duals)).bound

    def cut(self) -> None:
        x, (duals, prices) = self._pdhg.x, np.split(self._pdhg.duals, [len(self._plain.row_lower)])
        kept = np.flatnonzero((prices < 0) | (self._cuts @ x > self._limits - tuning.CUT_SLACK))
        parity = self._parity or ParityCuts(self._pdhg.program)
        cuts, limits = parity.against(x, self._rng)
        self._cuts, self._limits = vstack([self._cuts[kept], cuts]), np.append(self._limits[kept], limits)
        program = replace(self._plain, cost=self._cost).with_rows(self._cuts, self._limits)
        duals = np.concatenate([duals, prices[kept], np.zeros(len(limits))])
        self._pdhg = Pdhg(program, self._typical, x, duals)

    def charge(self, extra: Floats, typical: float) -> None:
        """From now on the model's columns cost so much more, and the duals have `typical` ways to go."""
        self._cost = self._plain.cost + self._merged.expansion.T @ extra[self._columns]
        self._typical = typical
        self._pdhg.reprice(self._cost, typical)

    def advance(self) -> None:
        self._pdhg.advance()
