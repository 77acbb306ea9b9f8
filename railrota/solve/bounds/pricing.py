"""Workers generate their own stations' direct turns, price them, and send back only those worth having.

The reduced-cost filter and column generation are this one call with different thresholds.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from railrota.arrays import Floats, Ints, distinct, dot
from railrota.hypergraph.build import Frame
from railrota.hypergraph.graph import Columns, flow_program
from railrota.optim.duals import price, usable
from railrota.solve.search import Search
from railrota.solve.tuning import bounds as tuning
from railrota.solve.workers import Workers


@dataclass(frozen=True, eq=False)
class Priced:
    """`bound` is the Lagrangian bound of the whole hypergraph, with every turn counted."""

    survivors: Columns
    generated: int
    bound: float


def frame_of(search: Search) -> Frame:
    search.state.frame = search.state.frame or Frame(search.network)
    return search.state.frame


class Pricer:
    def __init__(self, frame: Frame, workers: Workers) -> None:
        self.frame, self.workers = frame, workers
        self._shared = workers.share(frame)
        network = frame.draft.network
        count = (
            1 if frame.regular else tuning.PARTS_PER_WORKER * workers.count
        )  # a regular turn may span stations
        busiest = np.argsort(
            -np.bincount(network.trips.destination, minlength=len(network.stations)), kind="stable"
        )
        self._parts = [busiest[part::count] for part in range(min(count, len(busiest)))]

    def within(self, duals: Floats, cost: float) -> Priced:
        """The turns that a flow of at most this cost may use."""
        ceiling, graph = cost + 1e-6 * abs(cost), self.frame.graph
        hoped = price(flow_program(graph), duals).bound
        priced = self.price(duals, ceiling - hoped)
        # Turns with a negative reduced cost lower the bound, and more survive then.
        return priced if priced.bound >= hoped else self.price(duals, ceiling - priced.bound)

    def price(self, duals: Floats, below: float, best_only: bool = False, longest: float = inf) -> Priced:
        """Turns with a reduced cost up to `below` and a span up to `longest`; or each node's best."""
        graph = self.frame.graph
        duals = usable(duals, graph.rows.lower, graph.rows.upper)
        answers: dict[int, Priced] = {}
        for _ in range(tuning.PRICING_TRIES):  # a worker may be lost
            tasks = {
                number: self.workers.submit(
                    _price_part, self._shared, stations, duals, below, best_only, longest
                )
                for number, stations in enumerate(self._parts)
                if number not in answers
            }
            answers |= {number: task.result() for number, task in tasks.items() if not task.exception()}
        parts = [answers.get(number) or tasks[number].result() for number in range(len(self._parts))]
        return Priced(
            Columns.join([part.survivors for part in parts]),
            sum(part.generated for part in parts),
            price(flow_program(graph), duals).bound + sum(part.bound for part in parts),
        )


def _price_part(
    frame: Frame, stations: Ints, duals: Floats, below: float, best_only: bool, longest: float
) -> Priced:
    turns = frame.turns(stations)
    reduced = turns.arcs.cost - turns.matrix.T @ duals
    kept = np.flatnonzero((reduced <= below) & (turns.arcs.span <= longest))
    if best_only:
        kept = kept[np.argsort(reduced[kept], kind="stable")]
        kept = np.union1d(
            *(
                kept[distinct(end[kept], turns.arcs.kind[kept])[0]]
                for end in (turns.arcs.tail, turns.arcs.head)
            )
        )
    return Priced(turns[kept], len(turns), dot(np.minimum(reduced, 0), turns.arcs.upper))
