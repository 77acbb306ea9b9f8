"""What coupled trains do between their trips, rounded from a relaxed flow. The others use the depot."""

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.optim.mip import solve_program
from railrota.optim.program import Effort, Program
from railrota.solve.model import Model
from railrota.solve.speed import seconds_for
from railrota.solve.tuning import diving as tuning

_ENDS = RowKind.ARRIVAL, RowKind.DEPARTURE
_PARTS = RowKind.ARRIVING_PART, RowKind.DEPARTING_PART


def rounded_couplings(
    model: Model, runs: Bools, among: Bools, lp_solution: Floats, reduced_costs: Floats
) -> Floats:
    """A whole flow on some arcs `among` these, which takes from no port more than the `runs` bring it."""
    matrix, arcs, rows = model.program.matrix, model.graph.columns.arcs, model.graph.rows
    ends, parts, on_line = (
        np.isin(rows.label, _ENDS),
        np.isin(rows.label, _PARTS),
        rows.label >= RowKind.PLATFORM_LINE,
    )
    left = np.where(ends | parts, np.abs(matrix @ runs.astype(float)), np.inf)
    waiting = among & (on_line[arcs.tail] | ((arcs.head >= 0) & on_line[arcs.head]))
    flow = np.zeros(len(arcs))

    sure = np.flatnonzero(among & ~waiting & (lp_solution > tuning.DECIDED))
    cuts = np.isin(arcs.kind, [ArcKind.SPLIT, ArcKind.JOIN])
    for arc in sure[np.lexsort((-lp_solution[sure], ~cuts[sure]))].tolist():
        entries = slice(matrix.indptr[arc], matrix.indptr[arc + 1])
        nodes, amounts = matrix.indices[entries], np.abs(matrix.data[entries])
        taken = np.where(cuts[arc] & parts[nodes], -amounts, amounts)
        flow[arc] = (left[nodes] >= taken).all()
        left[nodes] -= flow[arc] * taken

    if len(used := np.flatnonzero(waiting & (lp_solution > tuning.WAITING))):
        flow[used] = _along_timelines(model, used, left, lp_solution[used])
        left -= abs(matrix[:, used]) @ flow[used]

    # Where there is no depot, a coupled train must run empty to one.
    stranded = ends & (left > 0) & ~model.network.stations.depot[rows.station]
    groups = np.isin(arcs.kind, [ArcKind.INTO_DEPOT, ArcKind.OUT_OF_DEPOT])
    ways = np.flatnonzero(groups & among & (flow == 0) & stranded[arcs.tail])
    ways = ways[np.lexsort((reduced_costs[ways], -lp_solution[ways].round(1), arcs.tail[ways]))]
    rank = np.arange(len(ways)) - np.searchsorted(arcs.tail[ways], arcs.tail[ways])
    flow[ways[rank < left[arcs.tail[ways]]]] = 1
    return flow


def _along_timelines(model: Model, columns: np.ndarray, left: Floats, lp_solution: Floats) -> Floats:
    """Whole paths from port to port, with as much of the relaxed flow as can be had at their two ends."""
    label, matrix = model.graph.rows.label, model.program.matrix[:, columns]
    ports = np.isfinite(left)
    nodes = np.flatnonzero((label < RowKind.COVER) & (abs(matrix).sum(axis=1) > 0))
    at_ports = abs(matrix[np.flatnonzero(ports)]).sum(axis=0)
    cost = np.where(at_ports > 0, tuning.WAITING_WANTED - np.minimum(lp_solution, 1), 0.0)
    room, count = np.where(ports, left, 0)[nodes], len(columns)
    program = Program(
        matrix[nodes], cost + tuning.IN_DOUBT, np.ceil(lp_solution), np.ones(count, bool), -room, room
    )
    effort = Effort(seconds_for(tuning.FITTING_WORK), "highs", gap=tuning.NEAR)
    found = solve_program(program, effort).x
    return np.zeros(count) if found is None else found
