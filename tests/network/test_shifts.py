"""Rule 20 in the solver's arrays, against the checker."""

import numpy as np
import pytest

from railrota.check import check
from railrota.errors import InputError
from railrota.network.build import build_network
from railrota.network.circulation import with_shifts
from railrota.network.cost import cost_of
from railrota.network.from_duties import from_duties
from railrota.network.shifts import shift_limits, shifted
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan, Replanning
from railrota.replan import network_for
from tests.check.plans import SHUTTLE, columns, faults_of, make_plan
from tests.support import make_scenario

EXCEPTION = Replanning(exception=True)


def movable(toml="", trains=SHUTTLE, earlier=2, later=3, **tables):
    trains = columns(trains, earlier=earlier, later=later)
    return make_scenario(f"costs.shift = 20\n{toml}", trains=trains, **tables)


def minutes(limits):
    return [(each // 60).tolist() for each in limits]


@pytest.mark.parametrize(
    "day_starts, duty",
    [
        ("03:00", "out/~-2 back/~3"),
        ("09:31", "back/~2 out"),
        ("07:59", "back out/~-2"),
        ("10:31", "out back/~3"),
    ],
)
def test_a_shifted_plan_comes_back_from_its_circulation_at_its_cost(day_starts, duty):
    scenario = movable(f'day_starts = "{day_starts}"')
    network, plan = build_network(scenario), make_plan(scenario, f"1: {duty}")
    circulation = from_duties(network, plan.duties)
    written = Plan(to_duties(network, circulation))
    verdict = check(scenario, written)
    assert verdict.passed
    assert list(written.duties["departure"]) == list(plan.duties["departure"])
    assert cost_of(network, circulation) == verdict.objective == check(scenario, plan).objective
    assert cost_of(shifted(network, circulation.shifts), with_shifts(circulation, {})) == verdict.objective


def test_a_trip_may_be_moved_past_the_end_of_an_exception_but_not_before_its_start():
    scenario = movable('day_starts = "09:31"')
    reference = make_plan(scenario, "1: out back")
    network = network_for(scenario, reference, EXCEPTION)
    circulation = from_duties(network, make_plan(scenario, "1: start-A/depot out back/~2").duties)
    verdict = check(scenario, Plan(to_duties(network, circulation), replanning=EXCEPTION), reference)
    assert verdict.passed and verdict.objective == cost_of(network, circulation) == 10_040

    scenario = movable('day_starts = "07:59"')
    ends = {"reference": make_plan(scenario, "1: out back"), "replanning": EXCEPTION}
    assert minutes(shift_limits(network_for(scenario, **ends))) == [[-1, -2, 0, 0], [3, 3, 0, 0]]
    assert faults_of(scenario, "1: out/~-1 back", **ends) == ""
    assert "before the horizon begins" in faults_of(scenario, "1: out/~-2 back", **ends)


@pytest.mark.parametrize("shift", [-3, 4, 0.5])
def test_a_plan_with_a_shift_that_is_not_allowed_does_not_fit(shift):
    with pytest.raises(InputError, match="train out has other times"):
        from_duties(build_network(movable()), make_plan(movable(), f"1: out/~{shift} back").duties)


def test_limits_stop_at_midnight_and_are_shared_along_a_through_train():
    trains = SHUTTLE.replace("08:00", "00:01")
    assert minutes(shift_limits(build_network(movable(trains=trains)))) == [[-1, -2], [3, 3]]
    through = movable(trains=trains, later=[3, 1], turns="train,next_train,rule\nout,back,through")
    assert minutes(shift_limits(build_network(through))) == [[-1, -1], [1, 1]]


def test_trips_that_must_move_alike_cannot_both_run_when_they_do_not():
    network = build_network(movable(turns="train,next_train,rule\nout,back,through"))
    assert len(shifted(network, {0: 60, 1: 60}).through) == 1
    parted = shifted(network, {0: 60})
    assert not len(parted.through) and parted.exclusions.tolist() == [[0, 1]]


def test_a_closure_binds_the_times_as_run():
    network = build_network(movable(closures="origin,from,to,trips\nA,07:00,08:02,yes"))
    assert np.isinf(shifted(network, {0: 60}).trip_cost[0]).all()
    assert np.isfinite(shifted(network, {0: 120}).trip_cost).all()


def test_a_train_that_the_reference_holds_past_a_disruption_cannot_leave_on_time():
    scenario = movable()
    ends = {
        "reference": make_plan(scenario, "1: out/~3 back"),
        "replanning": Replanning(exception=True, frozen_until=(5 * 60 + 2) * 60),
    }
    assert faults_of(scenario, "1: out/~2 back", **ends) == ""
    assert "out has not left by then" in faults_of(scenario, "1: out back", **ends)
