"""Nothing is used with a rule that it has not declared."""

from dataclasses import replace

import pytest

from data_contracts.scenario import TABLES
from data_contracts.table import Column
from railrota.errors import InputError
from railrota.hypergraph.aggregation import AGGREGATION
from railrota.hypergraph.build import FLOW
from railrota.network.network import Network
from railrota.network.support import Rule
from railrota.solve import selection
from railrota.solve.bounds.unordered import unordered
from railrota.solve.methods import METHODS
from railrota.solve.methods.method import build
from railrota.solve.options import Options
from railrota.solve.rotations import ANNEALING, improve_rotations
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.integer.model import UNIT_BOUND, is_relaxation
from railrota.solve.stages import solve
from tests.rotations.cases import tiny
from tests.solve.railways import model_of, optimum, railway, searching

NEW = "a rule from the future"


@pytest.fixture
def add_rule(monkeypatch):
    """From then on every network uses one more rule, which only these declarations know."""
    rules, before = Network.rules.func, []

    def add(*knowing):
        monkeypatch.setattr(Network, "rules", property(lambda network: rules(network) | {NEW}))
        for support in knowing:
            before.append((support, support.keeps))
            vars(support)["keeps"] |= {NEW}

    yield add
    for support, keeps in before:
        vars(support)["keeps"] = keeps


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_an_unknown_rule_by_its_name(method, add_rule):
    add_rule()
    with pytest.raises(InputError, match=f"the method {method} can't plan with {NEW}"):
        solve(railway(0, trips=4), Options(method))


@pytest.mark.parametrize("method", ["aggregate", "full", "penalty", "decompose", "lns"])
def test_a_method_refuses_a_rule_that_one_of_its_models_lacks(method, add_rule):
    add_rule(FLOW, ANNEALING)
    with pytest.raises(InputError, match=NEW):
        solve(railway(0, trips=4), Options(method))


def test_auto_plans_with_the_hypergraph_alone_if_only_that_knows_the_rule(add_rule):
    scenario = railway(0, trips=4)
    best = optimum(model_of(scenario).program).objective
    add_rule(FLOW)
    plan = solve(scenario)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best))


def test_every_other_model_is_left_out(add_rule, monkeypatch):
    monkeypatch.setattr("railrota.solve.tuning.bounds.WORTH_SHRINKING", 1.0)

    def used():
        coupled, single = searching(railway(0, trips=4)), searching(tiny(0), rounds=0)
        build(coupled)
        improve_rotations(single)
        single.incumbent.prove(1.0, "a test", UNIT_BOUND)
        return {
            "selection": selection.suits(coupled.network),
            AGGREGATION.name: unordered(coupled).image is not None,
            "assignment": assign(single.network) is not None,
            "annealing": "rotation_moves" in single.statistics.figures(),
            "integer model": is_relaxation(single.network),
            "its bound": single.incumbent.bound >= 1,
        }

    monkeypatch.setattr("railrota.solve.tuning.rotations.TINY", 0)
    assert all(used().values())
    add_rule(FLOW)
    assert not any(used().values())


def test_a_plan_needs_no_more_than_the_hypergraph_and_the_search_on_rotations():
    assert FLOW.allows(frozenset(Rule)) and ANNEALING.keeps_all(frozenset(Rule))


def test_a_column_that_no_rule_reads_is_refused_unless_it_has_its_default(monkeypatch):
    scenario, table = railway(0, trips=4), TABLES["stations"]
    column = Column("turntable", "flag", "Whether it has one.", False)
    monkeypatch.setitem(TABLES, "stations", replace(table, columns=(*table.columns, column)))
    assert searching(replace(scenario, stations=scenario.stations.assign(turntable=False))).network
    with pytest.raises(InputError, match=r"turntable in stations\.csv"):
        solve(replace(scenario, stations=scenario.stations.assign(turntable=True)))
