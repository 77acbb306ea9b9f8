"""One allocation after another: the start that it inherits, reported facts, and disruptions."""

import os
from datetime import date, timedelta

import numpy as np
import pytest

import railrota
from railrota.allocating import as_allocation, ready_to_solve
from railrota.check import Checker
from railrota.dated import lay_out_dates
from railrota.errors import InputError
from railrota.network.cost import cost_of
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan
from railrota.replan import network_for, reference_circulation
from railrota.scenario import Dates
from railrota.solve.rotations.annealer import Annealer
from tests.dated.fleet import MONDAY, QUICK, TRAINS, TUESDAY, WEDNESDAY, allocated, faults, read, work
from tests.replan.railway import random_railway

pytestmark = pytest.mark.slow

EXAM = "service,max_km,duration,stations,cost\nexam,5000,120,A,70"
SEEDS = range(*map(int, os.environ.get("ALLOCATION_SEEDS", "1-3").split("-")))


def start(scenario, previous, day=2):
    return lay_out_dates(scenario, Dates(date(2027, 3, day), 1), previous).start["V1"]


def test_a_vehicle_starts_with_the_run_that_is_under_way():
    scenario = read(trains=TRAINS.replace("22:00,A,23:00", "26:00,A,29:55"), maintenance=EXAM)
    first = allocated(scenario, days=1)
    state = start(scenario, first)
    assert (state.station, state.arrives, state.wear["exam"].km) == ("A", 175 * 60, 400)
    assert "out 1" not in work(allocated(scenario, TUESDAY, 1, previous=first))


def test_a_row_counts_only_if_it_is_reported_after_the_previous_start():
    first = allocated(read(maintenance=EXAM), days=1)

    def reported(moment):
        return read(
            maintenance=EXAM,
            vehicles=f"vehicle,unit_type,station,reported\nV1,S,B,{moment}",
            wear=f"vehicle,service,km,reported\nV1,exam,3000,{moment}",
        )

    moments = "", f"{MONDAY} 03:00", f"{MONDAY} 12:00", f"{MONDAY} 23:30"
    states = [start(reported(moment), first) for moment in moments]
    assert [(each.station, each.wear["exam"].km) for each in states] == [
        ("A", 400),
        ("A", 400),
        ("A", 3200),
        ("B", 3000),
    ]


def test_the_previous_allocation_must_cover_the_start():
    first = allocated(read(), days=1)
    with pytest.raises(InputError, match="does not cover the start"):
        railrota.allocate(read(), WEDNESDAY, 1, previous=first)
    with pytest.raises(InputError, match="--from must lie between"):
        railrota.allocate(read(), MONDAY, 2, previous=first, frozen_until=f"{TUESDAY} 12:00")


def test_one_disruption_follows_another_and_a_spare_vehicle_steps_in():
    fleet = "vehicle,unit_type,station,ready\nV1,S,A,\nV2,S,A,2027-03-01 11:00"
    defect = f"vehicle,from,until\nV2,{MONDAY} 11:00,{MONDAY} 21:00"
    first = allocated(read(vehicles=fleet, appointments=defect), days=1)
    assert len(work(first)) == 4
    failed = read(vehicles=fleet, appointments=f"vehicle,from,until\nV1,{MONDAY} 12:00,{WEDNESDAY} 12:00")
    second = allocated(failed, days=1, previous=first, frozen_until=f"{MONDAY} 12:00")
    assert (work(second), work(second, "V2")) == (["out 1", "back 1"], ["late 1", "home 1"])
    assert second.objective == 400 + 100 * second.changes["connection"] == second.lower_bound
    closed = read(
        vehicles=fleet,
        appointments=f"vehicle,from,until\nV1,{MONDAY} 12:00,{WEDNESDAY} 12:00",
        closures=f"from,to,trips,first_date,last_date\n20:30,27:00,yes,{MONDAY},{MONDAY}",
    )
    third = allocated(closed, days=1, previous=second, frozen_until=f"{MONDAY} 20:30")
    assert (work(third), work(third, "V2")) == (["out 1", "back 1"], ["late 1"])
    assert "Frozen" in faults(closed, third, first.duties, previous=second)


def test_a_report_after_the_start_moves_a_vehicle_in_a_disruption():
    first = allocated(read(), days=1)
    scenario = read(vehicles=f"vehicle,unit_type,station,reported\nV1,S,B,{MONDAY} 15:00")
    second = allocated(scenario, days=1, previous=first, frozen_until=f"{MONDAY} 15:00")
    assert work(second) == ["out 1", "back 1", "BA 1", "late 1", "home 1"]
    assert second.changes["empty_run"] == 1
    assert start(read(), second).station == "A"


def annealed(scenario, day, days, reference, previous=None, frozen_until=None):
    """From the vehicles carrying on, hot enough to change much. The solver's cost must be the checker's."""
    dated = ready_to_solve(scenario, Dates(day, days), reference, previous, frozen_until)
    network = network_for(dated, reference, None)
    annealer = Annealer(network, reference_circulation(network, reference), np.random.default_rng(0))
    list(annealer.cool(1.0, 0.01, 20_000))
    circulation = annealer.best_circulation()
    plan = Plan(to_duties(network, circulation))
    verdict = Checker(dated, reference).check(plan)
    assert verdict.faults == ()
    assert cost_of(network, circulation) == pytest.approx(verdict.objective)
    return as_allocation(verdict.fill(plan), dated, reference)


@pytest.mark.parametrize("seed", SEEDS)
def test_nights_put_end_to_end_are_one_allocation(seed):
    scenario = random_railway(
        seed,
        "replan.empty_run = 13",
        turn_costs="from_minutes,to_minutes,cost\n0,45,17\n200,,5",
        maintenance="service,max_km,max_hours,duration,cost\nexam,400,60,90,31",
    )
    reference = railrota.make_plan(scenario, method="direct", **QUICK)
    scenario, day = railrota.list_vehicles(scenario, reference, MONDAY), date(2027, 3, 1)
    nights = [annealed(scenario, day, 2, reference)]
    for _ in range(2):
        day += timedelta(1)
        nights.append(annealed(scenario, day, 2, reference, nights[-1]))
    again = annealed(scenario, day, 2, reference, nights[-1], f"{day} {8 + seed % 14}:10")
    whole = railrota.join_allocations(scenario, [*nights, again], reference=reference)
    assert whole.allocation.dates.days == 4 and railrota.check_plan(scenario, whole, reference).passed
