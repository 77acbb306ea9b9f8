"""Every service that is written gets a time that the checker accepts."""

from dataclasses import replace

import pytest

from railrota.check import check
from railrota.network.build import build_network
from railrota.network.from_duties import from_duties
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan, Replanning
from railrota.replan import network_for
from tests.check.plans import SHUTTLE, make_plan
from tests.support import make_scenario

HOUR = 3600


def workshop(slots="", wash=60):
    """The unit stands at A from 10:30 until 08:00."""
    return make_scenario(
        trains=SHUTTLE,
        stations="station,shunt_time\nA,15",
        maintenance=f"service,duration,stations\nwash,{wash},A\nexam,240,A",
        **({"slots": f"service,station,start\n{slots}"} if slots else {}),
    )


def rewritten(scenario, duty, reference=None, replanning=None):
    network = network_for(scenario, reference, replanning) if reference else build_network(scenario)
    duties = to_duties(network, from_duties(network, make_plan(scenario, f"1: {duty}").duties))
    assert check(scenario, Plan(duties, replanning=replanning), reference).faults == ()
    assert to_duties(network, from_duties(network, duties)).equals(duties)
    return [" ".join(times) for times in duties["services_at"] if times]


@pytest.mark.parametrize(
    ("scenario", "stand", "times"),
    [
        (workshop(), "+wash/+exam", "10:30 11:30"),
        (workshop(), "depot/+wash/+exam", "10:45 11:45"),
        (workshop(wash=1050), "depot/+wash/+exam", "10:30 28:00"),
        (workshop(), "depot/+wash@20:00/+exam@12:00", "20:00 12:00"),
        (workshop(), "depot/+wash@12:00/+exam@12:00", "10:45 11:45"),
        (workshop("exam,A,11:00"), "depot/+wash/+exam", "15:00 11:00"),
        (workshop("exam,A,10:40\nexam,A,02:00"), "depot/+wash/+exam", "10:45 26:00"),
        (workshop("exam,A,12:00\nexam,A,02:00"), "depot/+exam@26:00", "26:00"),
    ],
)
def test_services_keep_their_times_or_are_packed_round_the_slots(scenario, stand, times):
    assert rewritten(scenario, f"out back/{stand}") == [times]


def test_an_idle_duty_may_give_the_time_of_a_service():
    scenario = workshop()
    network = build_network(scenario)
    plan = make_plan(scenario, "1>2: out back/depot", "2>1: idle-A/depot/+wash@12:00")
    assert to_duties(network, from_duties(network, plan.duties))["services_at"][1] == ("36:00",)


def test_an_exception_keeps_the_time_of_a_service_before_it_and_knows_the_slots_around_it():
    scenario, exception = workshop("exam,A,20:00"), Replanning(exception=True)
    reference = make_plan(scenario, "1: out back/depot/+exam@20:00/+wash@12:00")
    duty = "start-A/depot/+exam/+wash out back/depot/+exam"
    assert rewritten(scenario, duty, reference, exception) == ["-04:00 -12:00", "20:00"]

    def taken(replanning):
        starts = [start for _, _, start in network_for(scenario, reference, replanning).horizon.slots_taken]
        return sorted(start // HOUR for start in starts if -48 * HOUR < start < 48 * HOUR)

    assert taken(exception) == [-31, 41]
    assert taken(replace(exception, frozen_until=6 * HOUR)) == [-31, -7, 41]
