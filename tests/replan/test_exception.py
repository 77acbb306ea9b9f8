import random
from dataclasses import replace

import pytest

from railrota.check import check
from railrota.errors import InputError
from railrota.explain import why_no_plan
from railrota.network.from_duties import from_duties
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Outage, Plan, Replanning
from railrota.replan import network_for, reference_circulation
from railrota.replan.blocks import plan_from_blocks
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.replan.railway import HEADER, HOUR, SHUTTLE, at, random_railway, runs, solved
from tests.replan.test_blocks import BLOCKS
from tests.support import make_scenario

EXCEPTION = Replanning(exception=True)


@pytest.fixture(scope="module")
def reference():
    return plan_from_blocks(make_scenario(trains=SHUTTLE), BLOCKS)


def test_a_cancelled_round_trip_changes_one_connection(reference):
    plan = solved(make_scenario(trains=SHUTTLE.split("a3")[0]), reference, EXCEPTION)
    assert runs(plan) == {"x.1": ["a1", "b2"], "y.1": ["a2", "b1"]}
    assert (plan.status, plan.objective) == ("optimal", 20_100)
    assert list(plan.duties.groupby("duty")["activity"].first()) == ["start", "start"]


def test_a_delay_leaves_the_past_alone(reference):
    delayed = make_scenario(trains=SHUTTLE.replace("B,07:30", "B,09:10"))
    plan = solved(delayed, reference, replace(EXCEPTION, frozen_until=at(7)))
    assert [trains[:2] for trains in runs(plan).values()] == [["a1", "b1"], ["a2", "b2"]]
    assert (plan.status, plan.objective) == ("optimal", 20_200)


def test_another_unit_stands_in_for_one_that_is_out_of_service(reference):
    outage = Outage("y.1", at(11), at(20))
    replanning = replace(EXCEPTION, frozen_until=at(11), outages=(outage,))
    plan = solved(make_scenario(trains=SHUTTLE), reference, replanning)
    assert runs(plan) == {"x.1": ["a1", "b2", "a3", "b3"], "y.1": ["a2", "b1"]}
    assert plan.status == "optimal"


def test_an_outage_later_in_the_horizon_is_kept(reference):
    plan = solved(
        make_scenario(trains=SHUTTLE), reference, replace(EXCEPTION, outages=(Outage("y.1", at(14), at(16)),))
    )
    assert "a3" in runs(plan)["x.1"]


def test_a_flow_gets_its_services_even_where_missing_them_only_has_a_price(reference):
    scenario = make_scenario(
        "soft.maintenance_km = 50", trains=SHUTTLE.split("a3")[0], maintenance="service,max_km\nwash,300"
    )
    duties = reference.duties.assign(
        services=[("wash",) * (t in ("a1", "b1")) for t in reference.duties["train"]]
    )
    plan = solve(scenario, Options("direct"), None, Plan(duties), EXCEPTION)
    assert plan.found and not plan.costs.get("soft_maintenance_km")


def test_km_and_hours_are_counted_across_both_ends(reference):
    scenario = make_scenario(trains=SHUTTLE, maintenance="service,max_km\nwash,500")
    duties = reference.duties.assign(
        services=[("wash",) * (t in ("a1", "b1")) for t in reference.duties["train"]]
    )
    horizon = network_for(scenario, Plan(duties), EXCEPTION).horizon

    def by_duty(figures):
        return {horizon.duties[slot]: (km[0], seconds[0] / HOUR) for slot, (km, seconds) in figures.items()}

    assert by_duty(horizon.used) == {"x.1": (100, 1), "y.1": (200, 3)}
    assert by_duty(horizon.needed) == {"x.1": (100, 1), "y.1": (200, 3.5)}


def test_a_spare_unit_takes_a_new_train():
    depots = "station,unit_type,min_start\nA,unit,2"
    tables = {"unit_types": "unit_type,cost_per_day\nunit,100", "depots": depots}
    trains = f"{HEADER}\none,A,06:00,A,07:00,9"
    reference = solved(make_scenario("[costs]\nshunt = 5", trains=trains, **tables))
    scenario = make_scenario("[costs]\nshunt = 5", trains=trains + "\ntwo,A,06:00,A,07:00,9", **tables)
    plan = solved(scenario, reference, EXCEPTION)
    assert sorted(runs(plan).values()) == [["one"], ["two"]]
    assert plan.objective == 200 + 6 * 5
    assert plan.lower_bound <= plan.objective


@pytest.mark.slow
def test_portions_stay_coupled_at_both_ends():
    scenario = make_scenario(
        "[rules]\nmax_units = 2\n[costs]\ntrain_km = 10\ncoupling = 3\ndecoupling = 4\nshunt = 50",
        trains=f"{HEADER}\nf,A,06:00,B,07:00,50\nr,A,06:00,C,07:00,50\ng,B,08:00,A,09:00,50\ns,C,08:10,A,09:00,50",
        portions="kind,front,rear,shared_km\nsplit,f,r,20\njoin,s,g,20",
    )
    reference = solved(scenario)
    assert set(reference.duties["coupled_with"]) == set("frgs")
    for frozen_until in None, at(6.5), at(8.1), at(12):
        plan = solved(scenario, reference, replace(EXCEPTION, frozen_until=frozen_until))
        assert (plan.status, plan.objective) == ("optimal", reference.objective)


@pytest.mark.parametrize(
    ("trains", "replanning", "message"),
    [
        (SHUTTLE, replace(EXCEPTION, outages=(Outage("x.2", 0, 9),)), "no duty 'x.2'.*did you mean 'x.1'"),
        (SHUTTLE + "new,A,04:00,A,05:00,9", replace(EXCEPTION, frozen_until=at(7)), "no unit for new"),
        (SHUTTLE.replace("a1,A,06:00,B", "a1,A,06:00,C"), replace(EXCEPTION, frozen_until=at(12)), "is at C"),
    ],
)
def test_an_impossible_disruption_is_refused(reference, trains, replanning, message):
    with pytest.raises(InputError, match=message):
        network_for(make_scenario(trains=trains), reference, replanning)


def test_a_fleet_smaller_than_the_reference_has_no_plan(reference):
    scenario = make_scenario(trains=SHUTTLE, unit_types="unit_type,available\nunit,1")
    assert solved(scenario, reference, EXCEPTION).status == "infeasible"
    assert "takes 2 of type unit, of 1 available" in why_no_plan(scenario, 0, reference, EXCEPTION)[0]


def test_an_exception_is_no_reference(reference):
    scenario = make_scenario(trains=SHUTTLE)
    with pytest.raises(InputError, match="exception itself"):
        network_for(scenario, solved(scenario, reference, EXCEPTION), EXCEPTION)


@pytest.mark.parametrize("seed", range(6, 9))
@pytest.mark.slow
def test_the_model_and_the_checker_agree_on_random_disruptions(seed):
    scenario = random_railway(seed)
    reference = solved(scenario)
    replanning = replace(EXCEPTION, frozen_until=random.Random(seed).choice([None, at(9), at(14), at(20)]))
    network = network_for(scenario, reference, replanning)
    duties = to_duties(network, reference_circulation(network, reference))
    assert to_duties(network, from_duties(network, duties)).equals(duties)
    carried_over = check(scenario, Plan(duties, replanning=replanning), reference)
    assert carried_over.faults == ()
    assert not any(carried_over.changes.values())

    plan = solved(scenario, reference, replanning)
    assert plan.status == "optimal"
    assert plan.objective <= carried_over.objective
