"""A whole flow in seconds: with trains and couplings decided, the rest is a plain flow of single units."""

from collections.abc import Callable

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.optim.network_simplex import NetworkSimplex, is_plain_flow
from railrota.optim.presolve import settle
from railrota.solve.model import Model


def complete(model: Model, decided: Bools, free: Bools, go_on: Callable[[], bool]) -> Floats | None:
    """The cheapest flow through all `decided` and any `free` arcs; None where side rules are in the way."""
    program, arcs, labels = model.program, model.graph.columns.arcs, model.graph.rows.label
    # The fleet is left to come out as it will; `admits` then says whether it is within its limits.
    uncounted = program.only_rows(np.flatnonzero((labels != RowKind.FLEET) & (labels != RowKind.POOL)))
    columns, flow = np.flatnonzero(free & ~decided & (arcs.kind != ArcKind.UNITS)), decided.astype(float)
    settled = settle(uncounted.restricted(columns, flow), fully=True)
    if not len(settled.program.row_lower) or not is_plain_flow(settled.program):
        return None
    simplex = NetworkSimplex(settled.program)
    while not simplex.advance():
        if not go_on():
            return None
    flow[columns] = settled.expand(simplex.x)
    flow[arcs.kind == ArcKind.UNITS] = (program.matrix @ flow)[labels == RowKind.FLEET]
    return flow if program.admits(flow) else None
