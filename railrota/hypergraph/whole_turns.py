"""Direct turns from one whole train to another, perhaps by an empty run: what can be regular."""

from dataclasses import dataclass

import numpy as np

from railrota.arrays import ArrayTable, Floats, Ints
from railrota.hypergraph.ports import Ports


@dataclass(frozen=True, eq=False)
class WholeTurns(ArrayTable):
    """`way` and `stand` are as in `Arcs`."""

    tail: Ints
    head: Ints
    before: Ints  # the `end` of each port
    after: Ints
    station: Ints  # of the arrival, as are the next two
    time: Ints
    composition: Ints
    span: Ints
    cost: Floats
    way: Ints
    stand: Ints
    through_row: Ints  # that of a through connection which it makes, or -1

    @classmethod
    def between(cls, a: Ports, d: Ports, span: Ints, cost: Floats, way: Ints, stand: Ints) -> "WholeTurns":
        ends = a.row, d.row, a.end, d.end, a.station, a.time, a.composition
        return cls(*ends, span, cost, way, stand, np.full(len(a), -1))
