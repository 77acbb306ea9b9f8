"""The legs of a through train, rounded together: each one's favourite need not fit that of the next."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from railrota.arrays import Bools, Floats
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.optim.program import Effort, Program
from railrota.solve.model import Model, solve_part
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning


class ThroughChoices:
    """The arcs that run, cancel or link the legs of through trains, and the rows among those alone."""

    def __init__(self, model: Model) -> None:
        graph, program, arcs = model.graph, model.program, model.graph.columns.arcs
        legs = np.append(model.network.goes_through, False)
        self.links = arcs.through
        chosen = self.links & (arcs.kind != ArcKind.REGULAR)
        chosen |= (arcs.kind == ArcKind.CANCEL) & legs[np.where(arcs.kind == ArcKind.CANCEL, arcs.way, -1)]
        chosen[model.trains] = legs[graph.runs.trips].any(axis=1)
        self.columns = np.flatnonzero(chosen)

        label, matrix = graph.rows.label, program.matrix[:, self.columns]
        ports = np.isin(label, [RowKind.ARRIVAL, RowKind.DEPARTURE])
        rows = np.flatnonzero(
            (ports | np.isin(label, [RowKind.COVER, RowKind.THROUGH])) & (abs(matrix).sum(axis=1) > 0)
        )
        # A train that has other arcs too may be left to those.
        others = (abs(program.matrix[:, ~chosen & ~self.links]).sum(axis=1) > 0)[rows]
        lower, upper = program.row_lower[rows].copy(), program.row_upper[rows].copy()
        lower[others & (label[rows] != RowKind.ARRIVAL) & (label[rows] != RowKind.THROUGH)] = -np.inf
        upper[others & (label[rows] == RowKind.ARRIVAL)] = np.inf
        count = len(self.columns)
        self.program = Program(
            matrix[rows], np.zeros(count), np.ones(count), np.ones(count, bool), lower, upper
        )
        linked = abs(self.program.matrix)
        _, self.row_train = connected_components(linked @ linked.T, directed=False)
        self.train = self.row_train[linked.indices[linked.indptr[:-1]]]

    def made_to_fit(
        self, decided: Bools, allowed: Bools, lp_solution: Floats, reduced_costs: Floats
    ) -> Bools | None:
        """Where the `decided` legs don't fit together, those that do and are most used. None if none do."""
        program, decided = self.program, decided & ~self.links
        x = np.where(self.links[self.columns], lp_solution[self.columns] > 0.5, decided[self.columns]).astype(
            float
        )
        load = program.matrix @ x
        broken = self.row_train[(load < program.row_lower) | (load > program.row_upper)]
        if len(broken):
            cost = (
                tuning.FITTING_COST * np.clip(reduced_costs, 0, 1)[self.columns] - lp_solution[self.columns]
            )
            free = np.isin(self.train, broken)
            x[free] = 0
            columns = np.flatnonzero(free & allowed[self.columns])
            part = replace(program, cost=cost).restricted(columns, x)
            effort = Effort(seconds_for(tuning.FITTING_WORK), "highs", gap=tuning.NEAR)
            if (found := solve_part(part, np.ones(len(columns), bool), effort).x) is None:
                return None
            x[columns] = found
        decided[self.columns] = x > 0.5
        return decided
