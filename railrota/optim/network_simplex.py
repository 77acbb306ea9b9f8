"""The network simplex method, for programs that are a plain flow: one composition a trip, and no limits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railrota.arrays import Floats, Ints
from railrota.optim.compiled import entry_point, inner
from railrota.optim.program import Program

Nodes = NDArray[np.int32]
PIVOTS = 20_000  # between two looks at the clock


def is_plain_flow(program: Program) -> bool:
    matrix = program.matrix
    if (program.row_lower != program.row_upper).any() or (np.abs(matrix.data) != 1).any():
        return False
    entries = np.diff(matrix.indptr)
    return bool(((entries == 0) | (entries == 2)).all() and not matrix.sum(axis=0).any())


@dataclass(eq=False)
class NetworkSimplex:
    """Arcs have no capacity: in a plain flow the supplies imply it. A root has an arc with every node."""

    program: Program

    def __post_init__(self) -> None:
        matrix, demand = self.program.matrix, self.program.row_lower
        self._real = np.flatnonzero(np.diff(matrix.indptr))
        self._real = np.random.default_rng(0).permutation(self._real)  # so that a block samples all stations
        nodes, first = np.arange(len(demand)), matrix.indptr[self._real]
        root, forward = len(demand), matrix.data[first] > 0
        cost = self.program.cost[self._real]
        self._tail = np.concatenate(
            [matrix.indices[first + forward], np.where(demand > 0, root, nodes)]
        ).astype(np.int32)
        self._head = np.concatenate(
            [matrix.indices[first + ~forward], np.where(demand > 0, nodes, root)]
        ).astype(np.int32)
        dear = 1000 * (np.abs(cost).max(initial=0) + 1)
        self._cost = np.concatenate([cost, np.full(root, dear)])
        self._flow = np.concatenate([np.zeros(len(cost)), np.abs(demand)])
        self._potential = np.append(np.where(demand > 0, dear, -dear), 0.0)
        # By node: parent, the arc to it, depth, first child, next and previous sibling.
        self._tree = np.full((root + 1, 6), -1, np.int32)
        self._tree[:root] = np.column_stack(
            [nodes * 0 + root, len(cost) + nodes, nodes * 0 + 1, nodes * 0 - 1, nodes + 1, nodes - 1]
        )
        self._tree[root - 1, 4], self._tree[root, 2:4] = -1, 0
        self._cursor = np.zeros(1, np.int64)

    def advance(self) -> bool:
        """Some pivots. Returns whether the flow is now the cheapest."""
        return _pivot(
            self._tail, self._head, self._cost, self._flow, self._potential, self._tree, self._cursor
        )

    def reprice(self, cost: Floats) -> None:
        """Go on from the present tree with other costs."""
        self._cost[: len(self._real)] = cost[self._real]
        tree, potential = self._tree, self._potential.tolist()
        nodes = np.argsort(tree[:-1, DEPTH], kind="stable")
        arcs = tree[nodes, ARC]
        steps = np.where(self._head[arcs] == nodes, 1, -1) * self._cost[arcs]
        for node, parent, step in zip(
            nodes.tolist(), tree[nodes, PARENT].tolist(), steps.tolist(), strict=True
        ):
            potential[node] = potential[parent] + step
        self._potential[:] = potential

    def proves_infeasible(self) -> bool:
        """At the end: whether the nodes that the root feeds want units which no arc can bring them."""
        starved, real = self._potential[:-1] > 0, len(self._real)
        reached = (starved[self._head[:real]] & ~starved[self._tail[:real]]).any()
        return bool(not reached and self.program.row_lower[starved].sum() > 0)

    @property
    def x(self) -> Floats:
        x = np.zeros(len(self.program.cost))
        x[self._real] = self._flow[: len(self._real)]
        return x

    @property
    def duals(self) -> Floats:
        return self._potential[:-1] - self._potential[0]


PARENT, ARC, DEPTH, CHILD, NEXT, PREVIOUS = range(6)


@entry_point()
def _pivot(
    tail: Nodes, head: Nodes, cost: Floats, flow: Floats, potential: Floats, tree: Nodes, cursor: Ints
) -> bool:
    arcs, block = len(cost), int(np.sqrt(len(cost))) + 10
    for _ in range(PIVOTS):
        entering, best, arc = -1, -1e-6, cursor[0]
        for seen in range(arcs):
            reduced = cost[arc] + potential[tail[arc]] - potential[head[arc]]
            if reduced < best:
                entering, best = arc, reduced
            arc = arc + 1 if arc + 1 < arcs else 0
            if entering >= 0 and seen >= block:
                break
        cursor[0] = arc
        if entering < 0:
            return True
        start, end = tail[entering], head[entering]
        cut, on_tail_side = _push(tail, flow, tree, entering, start, end)
        top, holder = (start, end) if on_tail_side else (end, start)
        _rehang(tree, top, holder, entering, cut)
        _shift(tree, potential, top, -best if on_tail_side else best)
    return False


@inner()
def _push(tail: Nodes, flow: Floats, tree: Nodes, entering: int, start: int, end: int) -> tuple[int, bool]:
    """Send flow round the cycle. Returns the node whose arc leaves: the last to block, against cycling."""
    down, up, amount, cut, on_tail_side = start, end, np.inf, -1, False
    while down != up:
        if tree[down, DEPTH] >= tree[up, DEPTH]:
            arc = tree[down, ARC]
            if tail[arc] == down and flow[arc] < amount:
                amount, cut, on_tail_side = flow[arc], down, True
            down = tree[down, PARENT]
        else:
            arc = tree[up, ARC]
            if tail[arc] != up and flow[arc] <= amount:
                amount, cut, on_tail_side = flow[arc], up, False
            up = tree[up, PARENT]
    if amount > 0:
        flow[entering] += amount
        for node, sign in ((start, -1.0), (end, 1.0)):
            while node != up:
                arc = tree[node, ARC]
                flow[arc] += sign * amount if tail[arc] == node else -sign * amount
                node = tree[node, PARENT]
    return cut, on_tail_side


@inner()
def _rehang(tree: Nodes, node: int, holder: int, arc: int, cut: int) -> None:
    """Hang `node` from `holder`, turning round the path from it up to `cut`."""
    while True:
        parent, old_arc, following, previous = (
            tree[node, PARENT],
            tree[node, ARC],
            tree[node, NEXT],
            tree[node, PREVIOUS],
        )
        if previous >= 0:
            tree[previous, NEXT] = following
        else:
            tree[parent, CHILD] = following
        if following >= 0:
            tree[following, PREVIOUS] = previous
        first = tree[holder, CHILD]
        tree[node, PARENT], tree[node, ARC], tree[node, NEXT], tree[node, PREVIOUS] = holder, arc, first, -1
        tree[holder, CHILD] = node
        if first >= 0:
            tree[first, PREVIOUS] = node
        if node == cut:
            return
        holder, node, arc = node, parent, old_arc


@inner()
def _shift(tree: Nodes, potential: Floats, top: int, change: float) -> None:
    """New depths and potentials for the subtree of `top`."""
    node = top
    while True:
        potential[node] += change
        tree[node, DEPTH] = tree[tree[node, PARENT], DEPTH] + 1
        if tree[node, CHILD] >= 0:
            node = tree[node, CHILD]
            continue
        while node != top and tree[node, NEXT] < 0:
            node = tree[node, PARENT]
        if node == top:
            return
        node = tree[node, NEXT]
