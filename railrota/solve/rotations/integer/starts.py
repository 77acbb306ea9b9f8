"""The start of the methods on the integer model: an initial plan from a reduced model, then penalties."""

from dataclasses import replace
from math import inf

import numpy as np

from railrota.arrays import Bools
from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.replan import network_for
from railrota.solve import flows
from railrota.solve.rotations.exact import effort
from railrota.solve.rotations.improve import improve_rotations
from railrota.solve.rotations.integer.model import UnitModel
from railrota.solve.rotations.integer.turns import Scope
from railrota.solve.search import Search

MOST_LINKS = 12_000  # beyond this, each arrival is offered its nearest departures only


def open_scope(network: Network, base: Circulation | None) -> Scope:
    trips = network.trips
    pairs = len(trips) ** 2 if len(network.deadheads) else np.bincount(trips.origin) ** 2
    return Scope(base, nearest=None if np.sum(pairs) <= MOST_LINKS else max(MOST_LINKS // len(trips), 8))


def first_penalty(network: Network) -> float:
    """About the cost of five trips."""
    costs = network.trip_cost[np.isfinite(network.trip_cost)]
    return float(max(5 * np.abs(costs).mean() if len(costs) else 0, network.fleet.unit_cost.max(), 1.0))


def softened(search: Search, penalty: float) -> Network:
    """The network in which a missing restaurant and a wrong orientation, where hard rules, cost `penalty`."""
    settings = search.scenario.settings
    prices = {rule: penalty for rule in ("restaurant", "orientation") if getattr(settings.soft, rule) == inf}
    scenario = replace(search.scenario, settings=replace(settings, soft=replace(settings.soft, **prices)))
    return network_for(scenario, search.reference, search.replanning)


def initial_plan(search: Search) -> None:
    """Set the draft: turns of base types without maintenance, or a whole flow where that can't do."""
    network = search.network
    if search.best or search.draft:
        return
    if network.compositions.size.max() == 1 and not len(network.missions) and not len(network.exclusions):
        reduced = softened(search, first_penalty(network))
        for kinds in _base_kinds(network), None:
            model = UnitModel(reduced, open_scope(network, None), kinds=kinds, serviced=False)
            if draft := model.solve(effort(search, 0.1 * search.left()), lazily=False).circulation:
                search.draft = draft
                search.propose(draft)
                return
    flows.first_flow(search, 0.3)


def penalised_plan(search: Search, penalty: float, seconds: float) -> bool:
    """Solve with the hard limits at a price, from the draft; whether that gave a better checked plan."""
    scope = open_scope(search.network, search.draft or search.best)
    model = UnitModel(softened(search, penalty), scope, penalty=penalty)
    if found := model.solve(effort(search, seconds)).circulation:
        search.draft = found
    return found is not None and search.propose(found)


def checked_plan(search: Search) -> None:
    """The initial plan, mended by penalties, or where CBC can't do that in time by a short annealing."""
    initial_plan(search)
    if search.best is None and search.draft and not _is_large(search.network):
        penalised_plan(search, 100 * first_penalty(search.network), 0.1 * search.left())
    if search.running():
        anneal_briefly(search)


def anneal_briefly(search: Search) -> None:
    """Where there is no plan, and in a large case: its plan is a repaired flow, too dear to start from."""
    if search.best is None or (search.network.follows_units and _is_large(search.network)):
        improve_rotations(search, until_found=True)


def _is_large(network: Network) -> bool:
    return open_scope(network, None).nearest is not None


def _base_kinds(network: Network) -> Bools:
    """Kinds of the types that are no other type with wagons added."""
    uses = network.fleet.uses.T
    extended = [
        any(base.any() and (base <= own).all() and (base < own).any() for base in uses) for own in uses
    ]
    return ~np.array(extended)[network.fleet.kind_type]
