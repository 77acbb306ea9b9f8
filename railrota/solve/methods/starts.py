"""The start of the methods on the integer model: an initial plan from a reduced model, then penalties."""

from dataclasses import replace
from math import inf

import numpy as np

from railrota.arrays import Bools
from railrota.network.network import Network
from railrota.replan import network_for
from railrota.solve.diving.first import first_flow
from railrota.solve.rotations.improve import improve_rotations
from railrota.solve.rotations.integer.model import UnitModel
from railrota.solve.rotations.integer.whole import effort, open_scope
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def first_penalty(network: Network) -> float:
    costs = network.trip_cost[np.isfinite(network.trip_cost)]
    return float(
        max(
            tuning.FIRST_PENALTY * np.abs(costs).mean() if len(costs) else 0,
            network.fleet.unit_cost.max(),
            1.0,
        )
    )


def softened(search: Search, penalty: float) -> Network:
    """The network in which a missing restaurant and a wrong orientation, where hard rules, cost `penalty`."""
    settings = search.instance.scenario.settings
    prices = {rule: penalty for rule in ("restaurant", "orientation") if getattr(settings.soft, rule) == inf}
    scenario = replace(
        search.instance.scenario, settings=replace(settings, soft=replace(settings.soft, **prices))
    )
    return network_for(scenario, search.instance.reference, search.instance.replanning)


def initial_plan(search: Search) -> None:
    """Set the draft: turns of base types without maintenance, or a whole flow where that can't do."""
    network = search.network
    if search.incumbent.best or search.state.draft:
        return
    if network.compositions.size.max() == 1 and not len(network.missions) and not len(network.exclusions):
        reduced = softened(search, first_penalty(network))
        for kinds in _base_kinds(network), None:
            model = UnitModel(reduced, open_scope(network, None), kinds=kinds, serviced=False)
            if draft := model.solve(
                effort(search, tuning.INITIAL_SHARE * search.budget.left()), lazily=False
            ).circulation:
                search.state.draft = draft
                search.incumbent.propose(draft)
                return
    first_flow(search, tuning.INITIAL_FLOW_SHARE)


def penalised_plan(search: Search, penalty: float, seconds: float) -> bool:
    """Solve with the hard limits at a price, from the draft; whether that gave a better checked plan."""
    scope = open_scope(search.network, search.state.draft or search.incumbent.best)
    model = UnitModel(softened(search, penalty), scope, penalty=penalty)
    if found := model.solve(effort(search, seconds)).circulation:
        search.state.draft = found
    return found is not None and search.incumbent.propose(found)


def checked_plan(search: Search) -> None:
    """The initial plan, mended by penalties, or where CBC can't do that in time by a short annealing."""
    initial_plan(search)
    if search.incumbent.best is None and search.state.draft and not _is_large(search.network):
        penalised_plan(
            search,
            tuning.STRICT_PENALTY * first_penalty(search.network),
            tuning.STRICT_SHARE * search.budget.left(),
        )
    if search.budget.running():
        anneal_briefly(search)


def anneal_briefly(search: Search) -> None:
    """Where there is no plan, and in a large case: its plan is a repaired flow, too dear to start from."""
    if search.incumbent.best is None or (search.network.follows_units and _is_large(search.network)):
        improve_rotations(search, first_flow, briefly=True)


def _is_large(network: Network) -> bool:
    return open_scope(network, None).nearest is not None


def _base_kinds(network: Network) -> Bools:
    """Kinds of the types that are no other type with wagons added."""
    uses = network.fleet.uses.T
    extended = [
        any(base.any() and (base <= own).all() and (base < own).any() for base in uses) for own in uses
    ]
    return ~np.array(extended)[network.fleet.kind_type]
