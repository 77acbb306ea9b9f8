"""A program made smaller without loss: forced arcs fixed, dead ends cut off, pass-through nodes merged."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array

from railrota.arrays import Bools, Floats, Ints
from railrota.optim.program import Program

MERGE_ROUNDS, SUBSTITUTION_ROUNDS = 8, 30
MOST_FILL = 12  # entries that one substitution may add


@dataclass(frozen=True, eq=False)
class _Merge:
    """One round of merges: `rows` went, and with each the arc that is a column of `arcs`."""

    kept_rows: Bools
    rows: Ints
    signs: Floats
    arcs: csc_array
    cost: Floats


@dataclass(frozen=True, eq=False)
class Reduced:
    """`columns` are those of the original that remain; `expansion` and `fixed` give back the others."""

    program: Program
    columns: Ints
    expansion: csr_array
    fixed: Floats
    merges: tuple[_Merge, ...] = ()

    def expand(self, x: Floats) -> Floats:
        return self.expansion @ x + self.fixed


def presolve(program: Program) -> Reduced:
    first = settle(program)
    return _one_after_other(first, merge(first.program))


def _one_after_other(first: Reduced, second: Reduced) -> Reduced:
    return Reduced(
        second.program, first.columns[second.columns], first.expansion @ second.expansion, first.fixed
    )


def settle(program: Program, fully: bool = False) -> Reduced:
    """Unless `fully`, it stops when a pass gains little."""
    count = len(program.cost)
    columns, fixed = np.arange(count), np.zeros(count)
    while True:
        settled, values = _settled(program)
        fixed[columns] = values
        program, columns = program.restricted(np.flatnonzero(~settled), values), columns[~settled]
        if settled.sum() <= (0 if fully else len(settled) // 500):
            return Reduced(program, columns, csr_array(eye_array(count, format="csc")[:, columns]), fixed)


def without_dead_ends(program: Program, columns: Bools) -> Bools:
    candidates, alive = np.flatnonzero(columns), np.zeros_like(columns)
    settled = settle(program.restricted(candidates))
    alive[candidates[settled.columns]] = alive[candidates[settled.fixed > 0]] = True
    return alive


def substitute(program: Program) -> Reduced:
    """As `presolve`, but much smaller: a column that goes may have an upper bound, or have to be whole.

    That is left to the caller, who has it as a sum of those that remain, with weights above zero.
    """
    first = settle(program)
    merged = _one_after_other(first, merge(first.program, freely=True))
    return replace(merged, program=merged.program.restricted(np.arange(len(merged.columns))))


def merge(program: Program, freely: bool = False) -> Reduced:
    """Duals pass through this step, by `shrink_duals` and `expand_duals`."""
    count, rng = len(program.cost), np.random.default_rng(0)
    columns, expansion, merges = np.arange(count), eye_array(count, format="csr"), []
    for _ in range(SUBSTITUTION_ROUNDS if freely else MERGE_ROUNDS):
        rows, arcs, signs = _pass_through(program, rng, freely)
        if len(rows) <= len(program.row_lower) // 100:
            break
        kept_rows = np.ones(len(program.row_lower), bool)
        kept_rows[rows] = False
        merges.append(_Merge(kept_rows, rows, signs, program.matrix[:, arcs], program.cost[arcs]))
        program, kept, step = _merged(program, merges[-1], arcs)
        columns, expansion = columns[kept], expansion @ step
    return Reduced(program, columns, csr_array(expansion), np.zeros(count), tuple(merges))


def shrink_duals(merged: Reduced, duals: Floats) -> Floats:
    for step in merged.merges:
        duals = duals[step.kept_rows]
    return duals


def expand_duals(merged: Reduced, duals: Floats) -> Floats:
    """A merged node gets the dual at which its one arc has no reduced cost."""
    for step in reversed(merged.merges):
        kept, duals = duals, np.zeros(len(step.kept_rows))
        duals[step.kept_rows] = kept
        duals[step.rows] = (step.cost - step.arcs.T @ duals) / step.signs
    return duals


def _entries(program: Program) -> tuple[Ints, Ints, Floats]:
    matrix = program.matrix
    return (
        matrix.indices,
        np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(matrix.indptr)),
        matrix.data,
    )


def _settled(program: Program) -> tuple[np.ndarray, Floats]:
    """Columns that an equation with one entry, or a node with no way in or out, leaves no choice."""
    row, column, value = _entries(program)
    rows = len(program.row_lower)
    ins, outs = np.bincount(row[value > 0], minlength=rows), np.bincount(row[value < 0], minlength=rows)
    dead = ((outs == 0) & (program.row_upper == 0)) | ((ins == 0) & (program.row_lower == 0))
    settled, values = program.upper <= 0, np.zeros(len(program.cost))
    settled[column[dead[row]]] = True
    lone = ((program.row_lower == program.row_upper) & (ins + outs == 1))[row]
    forced, column = program.row_lower[row[lone]] / value[lone], column[lone]
    possible = (forced > 0) & (forced <= program.upper[column]) & (forced == np.rint(forced))
    settled[column[possible]], values[column[possible]] = True, forced[possible]
    return settled, values


def _pass_through(program: Program, rng: np.random.Generator, freely: bool) -> tuple[Ints, Ints, Floats]:
    """Nodes with a single arc out, or in, and that arc; no two of them adjacent by such arcs."""
    row, column, value = _entries(program)
    rows, size = len(program.row_lower), np.diff(program.matrix.indptr)
    ins, outs = np.bincount(row[value > 0], minlength=rows), np.bincount(row[value < 0], minlength=rows)
    node = (program.row_lower == 0) & (program.row_upper == 0)
    # Only an arc between two nodes: its upper bound is implied, unlike that of a count of units.
    equal = (program.row_lower == program.row_upper)[row]
    heads, tails = (
        np.bincount(column[equal & side], minlength=len(size)) > 0 for side in (value > 0, value < 0)
    )
    single = np.flatnonzero(np.where(value > 0, (node & (ins == 1))[row], (node & (outs == 1))[row]))
    row, column, value = row[single], column[single], value[single]
    others = (ins + outs - 1)[row]
    # An arc that covers a trip stays: it is what the solver should branch on.
    free = (heads & tails & program.integer)[column] & ((size[column] - 3) * (others - 1) <= 2)
    if freely:
        free = (size[column] - 2) * (others - 1) <= MOST_FILL
    chosen = np.flatnonzero((np.abs(value) == 1) & free & ~program.decisive[column])
    chosen = chosen[np.unique(row[chosen], return_index=True)[1]]
    chosen = chosen[np.unique(column[chosen], return_index=True)[1]]
    touching = program.matrix[:, column[chosen]].tocsr()[row[chosen]].tocoo()
    rank, beaten = rng.permutation(len(chosen)), np.zeros(len(chosen), bool)
    first, second = touching.row[touching.row != touching.col], touching.col[touching.row != touching.col]
    beaten[np.where(rank[first] < rank[second], first, second)] = True
    chosen = chosen[~beaten]
    return row[chosen], column[chosen], value[chosen]


def _merged(program: Program, step: _Merge, arcs: Ints) -> tuple[Program, Ints, csc_array]:
    """Replace each arc by the sum of the others at its node."""
    count = len(program.cost)
    kept = np.delete(np.arange(count), arcs)
    sums = program.matrix[:, kept][step.rows].tocoo()
    entries = np.concatenate([np.ones(len(kept)), -step.signs[sums.row] * sums.data])
    places = np.concatenate([kept, arcs[sums.row]]), np.concatenate([np.arange(len(kept)), sums.col])
    sums = csc_array((entries, tuple(place.astype(np.int32) for place in places)), shape=(count, len(kept)))
    matrix = csc_array(program.matrix[np.flatnonzero(step.kept_rows)] @ sums)
    matrix.eliminate_zeros()
    columns = sums.T @ program.cost, program.upper[kept], program.integer[kept]
    sides = program.row_lower[step.kept_rows], program.row_upper[step.kept_rows]
    return Program(matrix, *columns, *sides, program.constant, program.decisive[kept]), kept, sums
