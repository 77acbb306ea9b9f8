"""Algorithm 1 of Benkirane, Clautiaux, Damay and Detienne: merge the types, then filter by reduced cost."""

from dataclasses import replace
from math import inf

import numpy as np

from railrota.errors import InputError
from railrota.hypergraph.aggregation import AGGREGATION, aggregate, lift_duals
from railrota.hypergraph.build import FLOW, build_hypergraph
from railrota.network.network import Network
from railrota.optim.duals import price
from railrota.optim.program import Effort
from railrota.solve.bounds.pricing import Pricer, frame_of
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.closing import branch_and_bound
from railrota.solve.diving.turns import follow_best
from railrota.solve.methods.method import Method, last_solve_seconds
from railrota.solve.model import Model, solve_part
from railrota.solve.proposals import offer_flow
from railrota.solve.search import Search
from railrota.solve.state import Aggregated
from railrota.solve.tuning import methods as tuning


def hypergraph(search: Search) -> None:
    """Of the typed hypergraph only the frame is built: its turns wait for the filter."""
    _merged(search)  # a wrong partition is refused before any work
    search.state.model = Model(search.network, frame_of(search).graph)


def relax(search: Search) -> None:
    merged, image = _merged(search)
    relaxation = Relaxation(merged, tolerance=tuning.MERGED_TOLERANCE)
    relaxation.run(tuning.MERGED_RELAX_SHARE * search.budget.left(), search.budget.running)
    if merged.graph.proves:
        search.incumbent.prove(relaxation.bound, "the merged types", AGGREGATION)
    if merged.duals is not None and image is not None:
        rows = search.state.model.graph.rows
        search.state.model.duals = lift_duals(search.network, image, merged.graph.rows, merged.duals, rows)


def first_plan(search: Search) -> None:
    """Select the trains with merged types, then give just those their real ones."""
    merged, _ = _merged(search)
    branch_and_bound(search, merged, tuning.MERGED_SHARE * search.budget.left())
    if merged.flow is None:
        return
    network = search.network
    selected = merged.compositions_of(merged.flow) >= 0
    coupled = np.isin(
        np.arange(len(network.portions)), merged.graph.runs.portion[merged.flow[merged.trains] > 0.5]
    )
    restricted = replace(
        network,
        trip_cost=np.where(selected[:, None], network.trip_cost, inf),
        portions=replace(network.portions, cost=np.where(coupled, network.portions.cost, inf)),
    )
    model = Model(restricted, build_hypergraph(restricted))
    everything = np.ones(len(model.graph.columns), bool)
    effort = Effort(tuning.TYPED_SHARE * search.budget.left(), search.options.solver, gap=tuning.TYPED_GAP)
    if model.learn_flow(solve_part(model.program, everything, effort).x):
        offer_flow(search, model)


def filter(search: Search) -> None:
    """Keep the typed hyperarcs that a plan as good as the best may use."""
    frame = frame_of(search)
    duals = np.zeros(len(frame.graph.rows)) if search.state.model.duals is None else search.state.model.duals
    turns = Pricer(frame, search.workers).within(duals, search.incumbent.cost)
    model = search.state.model = Model(search.network, frame.with_turns([turns.survivors]), duals)
    model.prices = replace(price(model.program, duals), bound=turns.bound)
    if frame.graph.proves:
        search.incumbent.prove(turns.bound, "the pricing", FLOW)
    hyperarcs = len(frame.graph.columns) + turns.generated
    search.statistics.note("hyperarcs", hyperarcs)
    search.statistics.note("filtered_out", hyperarcs - int(model.prices.within(search.incumbent.cost).sum()))


def close(search: Search) -> None:
    follow_best(search)
    if branch_and_bound(search, search.state.model, last_solve_seconds(search)):
        offer_flow(search, search.state.model)


def _merged(search: Search) -> Aggregated:
    if search.state.merged is None:
        network, image = aggregate(search.network, _partition(search.network, search.options.partition))
        search.state.merged = Aggregated(Model(network, build_hypergraph(network, hulls=False)), image)
    return search.state.merged


def _partition(network: Network, named: tuple[tuple[str, ...], ...] | None) -> list[list[int]]:
    """Types that are not named stay by themselves."""
    names = network.fleet.names
    parts = [names] if named is None else [list(part) for part in named if part]
    listed = [name for part in parts for name in part]
    for name in listed:
        if name not in names or listed.count(name) > 1:
            raise InputError(f"the partition names {name!r}: name each of {', '.join(names)} at most once")
    parts += [[name] for name in names if name not in listed]
    return [[names.index(name) for name in part] for part in parts]


METHOD = Method("aggregate", (FLOW, AGGREGATION), hypergraph, relax, first_plan, filter, close=close)
