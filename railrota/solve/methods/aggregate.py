"""Algorithm 1 of Benkirane, Clautiaux, Damay and Detienne: merge the types, then filter by reduced cost."""

from dataclasses import replace
from math import inf

import numpy as np

from railrota.errors import InputError
from railrota.hypergraph.aggregation import aggregate, lift_duals
from railrota.hypergraph.build import build_hypergraph
from railrota.network.network import Network
from railrota.optim.duals import Prices, price
from railrota.optim.program import Effort
from railrota.solve import flows
from railrota.solve.model import Model, solve_part
from railrota.solve.pricing import Pricer, frame_of
from railrota.solve.relaxation import Relaxation
from railrota.solve.search import Search


def hypergraph(search: Search) -> None:
    """Of the typed hypergraph only the frame is built: its turns wait for the filter."""
    _merged(search)  # a wrong partition is refused before any work
    search.model = Model(search.network, frame_of(search).graph)


def relax(search: Search) -> None:
    merged, image = _merged(search)
    relaxation = Relaxation(merged, tolerance=1e-5)
    relaxation.run(0.2 * search.left(), search.running)
    if merged.graph.proves:
        search.prove(relaxation.bound)
    if merged.duals is not None:
        rows = search.model.graph.rows
        search.model.duals = lift_duals(search.network, image, merged.graph.rows, merged.duals, rows)


def first_plan(search: Search) -> None:
    """Select the trains with merged types, then give just those their real ones."""
    merged, _ = _merged(search)
    flows.branch_and_bound(search, merged, 0.35 * search.left())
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
    effort = Effort(0.4 * search.left(), search.options.solver, gap=1e-4)
    if model.learn_flow(solve_part(model.program, everything, effort).x):
        search.offer_flow(model)


def filter(search: Search) -> None:
    """Keep the typed hyperarcs that a plan as good as the best may use."""
    frame = frame_of(search)
    duals = np.zeros(len(frame.graph.rows)) if search.model.duals is None else search.model.duals
    turns = Pricer(frame, search.workers).within(duals, search.cost)
    model = search.model = Model(search.network, frame.with_turns([turns.survivors]), duals)
    model.prices = Prices(turns.bound, price(model.program, duals).reduced_costs)
    if frame.graph.proves:
        search.prove(turns.bound)
    hyperarcs = len(frame.graph.columns) + turns.generated
    search.statistics |= {
        "hyperarcs": hyperarcs,
        "filtered_out": hyperarcs - int(model.prices.within(search.cost).sum()),
    }


def close(search: Search) -> None:
    flows.follow_best(search)
    if flows.branch_and_bound(search, search.model, 0.97 * search.left() - 0.5):
        search.offer_flow(search.model)


def _merged(search: Search) -> tuple[Model, np.ndarray]:
    def build() -> tuple[Model, np.ndarray]:
        network, image = aggregate(search.network, _partition(search.network, search.options.partition))
        return Model(network, build_hypergraph(network, hulls=False)), image

    return search.once("merged", build)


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
