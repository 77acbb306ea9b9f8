import pytest

from railrota.plan.plan import Replanning
from railrota.replan import network_for, reference_circulation
from railrota.replan.blocks import plan_from_blocks
from tests.replan.railway import SHUTTLE, runs, solved, with_trains
from tests.replan.test_blocks import BLOCKS
from tests.support import make_scenario

UNCHANGED = {"connection": 0, "composition": 0, "service": 0, "rotation": 0}


@pytest.fixture(scope="module")
def scenario():
    return make_scenario(trains=SHUTTLE)


@pytest.fixture(scope="module")
def reference(scenario):
    return plan_from_blocks(scenario, BLOCKS)


def test_renamed_trains_change_nothing(scenario, reference):
    # Each train takes the name of another, so that a name alone misleads.
    names = dict(zip(scenario.trains["train"], scenario.trains["train"][::-1], strict=True))
    plan = solved(with_trains(scenario, train=list(names.values())), reference, Replanning())
    assert (plan.status, plan.changes) == ("optimal", UNCHANGED)
    assert sorted(runs(plan).values()) == sorted(
        [names[t] for t in duty] for duty in runs(reference).values()
    )


def test_a_broken_connection_is_mended_at_the_least_price(reference):
    later = make_scenario(trains=SHUTTLE.replace("06:30,B,07:30", "07:30,B,08:55"))
    plan = solved(later, reference, Replanning(rotation_templates=False))
    assert (plan.units, plan.changes["connection"]) == (2, 2)
    assert plan.objective == pytest.approx(20_200)
    assert plan.status == "optimal"


@pytest.mark.parametrize(("templates", "known"), [(True, 6), (False, 5)])
def test_connection_templates_recognise_a_retimed_trip(reference, templates, known):
    retimed = make_scenario(trains=SHUTTLE.replace("15:00", "15:05"))
    network = network_for(retimed, reference, Replanning(connection_templates=templates))
    assert network.templates.recognised.sum() == known


@pytest.mark.parametrize(("templates", "trips"), [(True, [2, 4]), (False, [])])
def test_rotation_templates_can_be_switched_off(scenario, reference, templates, trips):
    network = network_for(scenario, reference, Replanning(rotation_templates=templates))
    assert network.templates.rotations.sum(axis=0).tolist() == trips


def test_another_type_costs_the_composition_price(reference):
    scenario = make_scenario(trains=SHUTTLE, unit_types="unit_type,cost_per_day\nunit,1\nnew,1")
    assert network_for(scenario, reference, Replanning()).trip_cost.tolist() == [[0, 100]] * 6


@pytest.mark.parametrize(
    "trains", [SHUTTLE + "c,A,20:00,A,21:00,9", SHUTTLE.replace("b3,B,17:00,A,18:00,100", "")]
)
def test_the_reference_is_not_carried_over_to_other_trips(reference, trains):
    network = network_for(make_scenario(trains=trains), reference, Replanning())
    assert reference_circulation(network, reference) is None
