"""The network to solve: plain, or with what a reference plan asks of it."""

from railrota.dated import DatedScenario
from railrota.network.build import build_network
from railrota.network.network import Network
from railrota.plan.locks import carried_locks
from railrota.plan.plan import Plan, Replanning
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster
from railrota.plan.spelling import respelt
from railrota.replan.allocation import allocation_network
from railrota.replan.exception import exception_network
from railrota.replan.locks import with_locks
from railrota.replan.templates import precedent, with_templates
from railrota.scenario import Scenario


def network_for(scenario: Scenario, reference: Plan | None, replanning: Replanning | None) -> Network:
    if isinstance(scenario, DatedScenario):
        return allocation_network(scenario, reference)
    if reference is None:
        return build_network(scenario)
    reference, replanning = respelt(reference, scenario.stations["station"]), replanning or Replanning()
    return with_locks(
        _against(scenario, reference, replanning), carried_locks(scenario, reference, replanning)
    )


def _against(scenario: Scenario, reference: Plan, replanning: Replanning) -> Network:
    if replanning.exception:
        return exception_network(scenario, reference, replanning)
    network, roster = build_network(scenario), Roster(reference.duties)
    recognised = recognise(scenario, reference, templates=replanning.connection_templates)
    keys = zip(network.trips.name, network.trips.day.tolist(), strict=True)
    precedents = [precedent(roster, recognised.get(key)) for key in keys]
    return with_templates(network, roster, precedents, rotations=replanning.rotation_templates)
