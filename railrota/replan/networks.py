"""The network to solve: plain, or with what a reference plan asks of it."""

from railrota.hypergraph.network import Network
from railrota.hypergraph.tables import build_network
from railrota.plan.plan import Plan, Replanning
from railrota.scenario import Scenario


def network_for(scenario: Scenario, reference: Plan | None, replanning: Replanning | None) -> Network:
    return build_network(scenario)
