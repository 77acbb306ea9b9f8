"""Both ends of an exception horizon, and disruptions."""

import pytest

from railrota.check import check
from railrota.plan.plan import Outage, Replanning
from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, make_plan, verdict_on
from tests.support import make_scenario

TRAINS = f"{SHUTTLE} up,A,08:10,B,09:10,100\n down,B,09:40,A,10:40,100"
USUAL = ("1: out back", "2: up down")
SAME = ("1: start-A out back", "2: start-A up down")
DEADHEADS = "origin,destination,duration,km\nA,B,45,80\nB,A,45,80"


def scenario(toml="", trains=TRAINS, **tables):
    fleet = "unit_type,family\nS,emu\nL,emu"
    return make_scenario(toml, **{"trains": trains, "unit_types": fleet, "deadheads": DEADHEADS} | tables)


def against(scenario, *duties):
    return {"reference": make_plan(scenario, *duties)}


def test_the_stands_at_both_ends_are_priced():
    priced = scenario(
        "costs.shunt = 1", turn_costs="station,cost\nA,100", maintenance="service,cost\nwash,1000"
    )
    duties = ("1: start-A/depot/+wash out back/depot/+wash", SAME[1])
    costs = costs_of(priced, *duties, **against(priced, "1: out back/+wash", USUAL[1]))
    assert costs == {"depot_moves": 4, "turns": 400, "services": 2000}


def test_connections_and_services_at_the_ends_are_changes_but_rotations_are_not():
    usual = scenario(maintenance="service\nwash")
    reference = against(usual, "1: out back/+wash", USUAL[1])
    verdict = verdict_on(usual, "1>2: start-A up down", "2>1: start-A out back/+wash", **reference)
    assert verdict.changes == {"connection": 2, "composition": 0, "service": 1, "rotation": 0}
    assert (
        verdict_on(usual, "1>2: start-A/+wash out back/+wash", "2>1: start-A up down", **reference).objective
        == 200
    )


def test_units_start_where_the_reference_leaves_them_and_end_where_it_needs_them():
    optional = scenario(trains=columns(TRAINS, cancel_cost=0))
    reference = against(optional, *USUAL)
    assert "that run leaves from B" in faults_of(optional, SAME[0], "2: start-B down", **reference)
    assert "at B after up and before up (after the horizon)" in fault_of(
        optional, SAME[0], "2: start-A up", **reference
    )
    for duty in ("2: start-A up B-A-12:00", "2: start-A", "2: idle-A", "2: up down"):
        assert verdict_on(optional, SAME[0], duty, **reference).passed


def test_the_units_are_those_of_the_reference():
    usual = scenario()
    reference = against(usual, *USUAL)
    faults = faults_of(usual, SAME[0], "3: start-A up down", **reference)
    assert "no row for the reference's duty 2" in faults
    assert "duty 3 is not a duty of the reference" in faults
    assert "leaves it a S" in fault_of(usual, SAME[0], "2 L: start-A up down", **reference)


def test_an_exception_needs_a_cyclic_reference():
    usual = scenario()
    assert "against its reference" in fault_of(usual, *SAME)
    assert "an exception itself" in fault_of(usual, *SAME, **against(usual, *SAME))


def test_another_type_takes_up_a_duty_only_at_the_handover_price():
    duties = ("1>2 S: start-A out back", "2>1 L: start-A up down")
    reference = against(scenario(), "1 S: out back", "2 L: up down")
    assert "duty 1, of type S, takes up the reference's duty 2" in faults_of(scenario(), *duties, **reference)
    assert costs_of(scenario("soft.handover = 7"), *duties, **reference)["soft_handover"] == 14


def test_the_turns_at_both_ends_take_their_time():
    night = SHUTTLE.replace("08:00", "03:10").replace("10:30", "26:50")
    reference = against(scenario(trains=night), "1: out back")
    for old, new, words in (
        ("03:10", "03:00", "back (before the horizon) to out"),
        ("26:50", "27:00", "to out (after"),
    ):
        changed = scenario(trains=night.replace(old, new), stations="station,min_turn\nA,20")
        assert words in fault_of(changed, SAME[0], **reference)


def test_km_since_a_service_carry_over_both_ends():
    def serviced(toml=""):
        return scenario(toml, SHUTTLE, maintenance="service,max_km\nwash,200")

    reference = against(serviced(), "1: out/+wash back")
    assert verdict_on(serviced(), "1: start-A out/+wash back", **reference).passed
    assert verdict_on(serviced(), "1: start-A/+wash out back/+wash", **reference).passed
    late, early = "1: start-A out back/+wash", "1: start-A/+wash out back"
    assert "from back (before the horizon) to back, the unit of duty 1 runs 300 km" in fault_of(
        serviced(), late, **reference
    )
    assert "to out (after the horizon)" in fault_of(serviced(), early, **reference)
    assert costs_of(serviced("soft.maintenance_km = 1"), SAME[0], **reference)["soft_maintenance_km"] == 200


def test_hours_since_a_service_carry_over_several_duties():
    serviced = scenario(maintenance="service,max_hours\nwash,27")
    reference = against(serviced, "1>2: out back/+wash", "2>1: up down")
    duties = ("1>2: start-A out back/+wash", "2>1: start-A/+wash up down")
    assert verdict_on(serviced, *duties, **reference).passed
    assert "hours without wash" in fault_of(serviced, duties[0], "2>1: start-A up down", **reference)


def test_a_service_that_the_reference_never_does_counts_within_the_horizon():
    reference = against(scenario(), *USUAL)
    assert verdict_on(scenario(maintenance="service,max_km\nwash,200"), *SAME, **reference).passed
    assert "200 km" in faults_of(scenario(maintenance="service,max_km\nwash,199"), *SAME, **reference)


def test_a_workshop_is_shared_with_the_horizon_before():
    trains = f"{SHUTTLE} up,A,12:00,B,13:00,100\n down,B,14:00,A,15:00,100"
    limited = scenario(trains=trains, maintenance="service,per_day\nwash,1")
    reference = against(limited, "1: out back/+wash up down")
    assert verdict_on(limited, "1: start-A out back up down/+wash", **reference).passed
    assert "2 times on the day before" in fault_of(limited, "1: start-A/+wash out back up down", **reference)


def test_units_keep_their_orientation_over_both_ends():
    stations = "station,orientation\nA,leading"
    usual = scenario("soft.orientation = 1", SHUTTLE, stations=stations)
    reference = against(usual, "1: out/leading back/trailing")
    assert verdict_on(usual, "1: start-A out/leading back/trailing", **reference).passed
    assert len(verdict_on(usual, "1: start-A out/trailing back/leading", **reference).faults) == 2
    # The same train now reverses on its way, which it did not in the horizon before.
    diverted = scenario(trains=columns(SHUTTLE, reversals=1), stations=stations)
    assert verdict_on(diverted, "1: start-A out/leading back/leading", **reference).passed


def test_coupled_units_come_and_go_in_the_order_of_the_reference():
    double = scenario("rules.max_units = 2\ncosts.decoupling = 1", SHUTTLE)
    reference = against(double, "1: out/1 back/2", "2: out/2 back/1")
    assert costs_of(double, "1: start-A out/1 back/2", "2: start-A out/2 back/1", **reference) == {}
    swapped = ("1>2: start-A out/2 back/1", "2>1: start-A out/1 back/2")
    assert "from back (before the horizon) to out" in fault_of(double, *swapped, **reference)
    by_depot = [duty.replace("start-A", "start-A/depot") for duty in swapped]
    assert costs_of(double, *by_depot, **reference) == {"depot_moves": 1}


def test_idle_and_spare_duties_of_the_reference_have_units_too():
    usual = scenario(trains=SHUTTLE)
    reference = against(usual, "1>2: out back/depot", "2>1: idle-A", "3: idle-B")
    duties = ["1>2: start-A/depot out back/depot", "2>1: start-A/depot", "3: start-B/depot"]
    assert costs_of(usual, *duties, **reference) == {}
    assert verdict_on(
        usual, "1>3: start-A out/depot", duties[1], "3>2: start-B/depot back", **reference
    ).passed
    wrong = ("1>3: start-A out back/depot", duties[1], "3>2: start-B/depot B-A-12:00")
    assert "takes up duty 3, which stands at B" in fault_of(usual, *wrong, **reference)


def test_portions_may_meet_across_the_end_of_the_horizon():
    trains = """
        train,origin,departure,destination,arrival
        out,A,08:00,B,09:00
        up,A,08:00,C,09:00
        night,B,02:00,A,05:00
        dawn,C,04:00,A,05:00
    """
    joined = scenario("rules.max_units = 2", trains, portions="kind,front,rear\njoin,night,dawn")
    reference = against(joined, "1: out night/&dawn", "2: dawn/&night up")
    assert (
        verdict_on(joined, "1: start-A out night/&dawn", "2: start-C dawn/&night up", **reference).faults
        == ()
    )
    assert "which the plan doesn't keep" in faults_of(
        joined, "1: start-A out night", "2: start-C dawn up", **reference
    )


def test_depot_stock_holds_at_both_ends():
    stocked = scenario(trains=SHUTTLE, depots="station,unit_type,min_start\nA,S,1")
    reference = against(stocked, "1: out back/depot")
    assert "at day_starts" in fault_of(stocked, "1: start-A out back/depot", **reference)
    assert "at the end of the horizon" in fault_of(stocked, "1: start-A/depot out back", **reference)


def since_day_starts(hours):
    return round(3600 * (hours - 3))


@pytest.mark.parametrize(
    ("until", "duties", "words"),
    [
        (9.5, ("1>2: start-A out down", "2>1: start-A up back"), None),
        (9.6, ("1>2: start-A out down", "2>1: start-A up back"), "duty 1 has no run where the reference"),
        (9.5, ("1: start-A out/depot back", SAME[1]), None),
        (9.6, ("1: start-A out/depot back", SAME[1]), "is over, but differs"),
        (8.1, ("1: start-A/depot out back", SAME[1]), "is over, but differs"),
        (8.0, (SAME[0], "2: start-A A-B-04:00/depot B-A-06:00 up down"), "duty 2 has empty run"),
    ],
)
def test_what_has_left_is_frozen(until, duties, words):
    usual, frozen = scenario(), Replanning(exception=True, frozen_until=since_day_starts(until))
    faults = faults_of(usual, *duties, replanning=frozen, **against(usual, *USUAL))
    assert words in faults if words else not faults


@pytest.mark.parametrize(
    ("start", "end", "until", "passes"),
    [
        (10.5, 20, None, True),
        (3, 8, None, True),
        (10.4, 20, None, False),
        (10, 20, 10, True),
        (20, 33, None, False),
    ],
)
def test_a_unit_out_of_service_makes_no_run(start, end, until, passes):
    usual, outage = scenario(), Outage("1", since_day_starts(start), since_day_starts(end))
    replanning = Replanning(exception=True, frozen_until=until and since_day_starts(until), outages=(outage,))
    assert (
        check(usual, make_plan(usual, *SAME, replanning=replanning), make_plan(usual, *USUAL)).passed
        == passes
    )
