"""The model without the order of units in a train, which is often much smaller and bounds the real one."""

from railrota.hypergraph.aggregation import AGGREGATION, aggregate, lift_duals
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.shifts import shifts_in
from railrota.solve.model import Model
from railrota.solve.search import Search
from railrota.solve.state import Aggregated
from railrota.solve.tuning import bounds as tuning


def unordered(search: Search) -> Aggregated:
    """Where it would not be much smaller, the search's own model."""
    state = search.state
    if state.unordered is None:
        state.unordered = Aggregated(state.model, None)
        if AGGREGATION.allows(search.network.rules):
            network, image = aggregate(search.network, ordered=False)
            if len(network.compositions) < tuning.WORTH_SHRINKING * len(image):
                graph = build_hypergraph(network, shifts=shifts_in(state.model.graph))
                state.unordered = Aggregated(Model(network, graph), image)
    if state.unordered.image is None:  # the filter may have replaced the model
        state.unordered = Aggregated(state.model, None)
    return state.unordered


def lift(search: Search) -> None:
    """Give the search's own model the duals of the unordered one."""
    (model, image), own = unordered(search), search.state.model
    if image is not None and model.duals is not None:
        own.learn_duals(lift_duals(search.network, image, model.graph.rows, model.duals, own.graph.rows))
