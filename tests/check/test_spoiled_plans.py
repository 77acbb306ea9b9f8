"""Valid plans pass, and no longer do when one thing is spoiled."""

import gc
import random
import re
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from railrota.check import Checker, check
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.plan.files import no_duties, read_plan
from railrota.plan.plan import Plan, Replanning
from tests.brute_force import brute_force
from tests.support import shared
from tests.tiny_scenarios import tiny_scenario

WEEKS = ["longdistance-s", "longdistance-m", "longdistance-l"]


@cache
def benchmark(name):
    folder = shared(f"benchmarks/{name}")
    return expand(read_scenario(folder)), read_plan(folder / "reference-plan")


@pytest.mark.parametrize("name", [*WEEKS, "regional-t1", "regional-t3", "regional-d05", "regional-d18"])
def test_reference_plans_pass_at_their_stated_cost(name):
    scenario, plan = benchmark(name)
    verdict = check(scenario, plan)
    assert verdict.faults == ()
    assert verdict.objective == pytest.approx(plan.objective, abs=0.05)


def with_cells(duties, rows, **cells):
    duties = duties.copy()
    for column, value in cells.items():
        duties.loc[rows, column] = pd.Series([value] * len(duties), duties.index)
    return duties


def longest_rotation(duties):
    return duties["rotation"] == duties.groupby("rotation")["duty"].nunique().idxmax()


def setting(scenario, **rules):
    return replace(
        scenario, settings=replace(scenario.settings, rules=replace(scenario.settings.rules, **rules))
    )


def table(scenario, name, **columns):
    return replace(scenario, **{name: getattr(scenario, name).assign(**columns)})


SPOILED_DUTIES = {
    "Timetable": lambda duties: duties.drop(index=5),
    "Rule 1": lambda duties: duties.assign(unit_type="IC0"),
    "Rule 2": lambda duties: duties.assign(next_duty=duties["duty"]),
    "Rule 4": lambda duties: with_cells(duties, [0], then="depot"),
    "Rule 8": lambda duties: with_cells(duties, duties["duty"] == duties["duty"][0], next_duty="none"),
    "Rule 9 .* wrong way round": lambda duties: duties.assign(
        marked_end=duties["marked_end"].map({"leading": "trailing", "trailing": "leading"})
    ),
    "Rule 9": lambda duties: with_cells(
        duties, [duties["marked_end"].eq("trailing").idxmax()], marked_end="leading"
    ),
    "Rule 10 .* never has": lambda duties: with_cells(duties, longest_rotation(duties), services=()),
    "Rule 10 .* done only at": lambda duties: with_cells(
        duties, [duties["destination"].ne("HKI").idxmax()], services=("inspection",)
    ),
}
TIGHTER_RULES = {
    "Rule 1 .* restaurant": lambda scenario: setting(scenario, restaurant_km=100),
    "Rule 2": lambda scenario: table(scenario, "stations", min_turn=60),
    "Rule 8 .* max_rotation": lambda scenario: setting(scenario, max_rotation=1),
    "Rule 8 .* pool": lambda scenario: table(scenario, "pools", available=scenario.pools["available"] // 2),
    "Rule 10 .* max_km": lambda scenario: table(scenario, "maintenance", max_km=2000),
    "Rule 10 .* max_hours": lambda scenario: table(scenario, "maintenance", max_hours=24),
    "Rule 10 .* stands for": lambda scenario: table(scenario, "maintenance", duration=720),
    "Rule 10 .* times on day": lambda scenario: table(scenario, "maintenance", per_day=1),
    "Rule 11": lambda scenario: table(scenario, "stations", home=scenario.stations["station"] == "JNS"),
}


def names_rule(verdict, pattern):
    return any(re.match(rf"{pattern}\b", fault) for fault in verdict.faults)


@pytest.mark.parametrize("name", WEEKS)
def test_a_week_fails_when_any_one_rule_is_spoiled(name):
    scenario, plan = benchmark(name)
    checker = Checker(scenario)
    for rule, spoil in SPOILED_DUTIES.items():
        assert names_rule(checker.check(Plan(spoil(plan.duties))), rule), rule
    for rule, tighten in TIGHTER_RULES.items():
        assert names_rule(check(tighten(scenario), Plan(plan.duties)), rule), rule


def unchanged_exception(plan):
    """The plan as an exception against itself: without `start` rows, each first stand is the reference's."""
    return Plan(plan.duties, replanning=Replanning(exception=True))


@pytest.mark.parametrize("name", ["longdistance-m", "regional-d05"])
def test_a_benchmark_plan_is_an_exception_to_itself(name):
    scenario, plan = benchmark(name)
    verdict = check(scenario, unchanged_exception(plan), plan)
    assert verdict.faults == ()
    assert not any(verdict.changes.values())


@cache
def tiny_plans():
    scenarios = (tiny_scenario(seed).scenario() for seed in range(1, 20))
    found = ((scenario, brute_force(scenario, most_plans=60).plan) for scenario in scenarios)
    return [(scenario, plan) for scenario, plan in found if plan and len(plan.duties)]


@pytest.mark.slow
def test_a_plan_is_no_change_and_a_valid_exception_against_itself():
    assert len(tiny_plans()) >= 10
    for scenario, plan in tiny_plans():
        for other in (Plan(plan.duties), unchanged_exception(plan)):
            verdict = check(scenario, other, plan)
            assert verdict.faults == ()
            assert not any(verdict.changes.values())
            assert verdict.objective >= plan.objective


def spoil(duties, rng):
    """Drop or repeat a row, or put into one cell a value from its column, an odd one, or none."""
    row, column = rng.choice(duties.index), rng.choice(duties.columns)
    if rng.random() < 0.15:
        return pd.concat(
            [duties.drop(index=row), *[duties.loc[[row]]] * rng.choice([0, 2])], ignore_index=True
        )
    odd = {"O": [("check",), ("check", "check"), ()], "i": [pd.NA, 0, 9, 10**6], "f": [float("nan"), 0.0]}
    texts = ["", "x", "idle", "start", "empty", "depot", "t1"]
    values = texts if duties[column].dtype == "str" else odd[duties[column].dtype.kind]
    return with_cells(duties, [row], **{column: rng.choice([*values, *duties[column]])})


@pytest.mark.slow
def test_any_spoiling_gets_a_verdict():
    rng = random.Random(1)
    failed = 0
    for scenario, plan in tiny_plans():
        against_plan = Checker(scenario, plan)
        for _ in range(5):
            duties = plan.duties
            for _ in range(rng.randint(1, 2)):
                duties = spoil(duties, rng) if len(duties) else duties
            spoiled = replace(plan, duties=duties)
            failed += not against_plan.check(spoiled).passed
            against_plan.check(unchanged_exception(spoiled))
            check(scenario, unchanged_exception(plan), spoiled)
    assert failed > 2 * len(tiny_plans())


def test_no_trip_row_can_be_dropped_repeated_or_moved_unnoticed():
    for scenario, plan in tiny_plans():
        checker, duties = Checker(scenario), plan.duties
        for row in duties.index[duties["activity"] == "trip"]:
            for spoiled in (
                duties.drop(index=row),
                duties.loc[sorted([*duties.index, row])],
                with_cells(duties, [row], arrival=duties["arrival"][row] + 60),
                with_cells(duties, [row], position=duties["position"][row] + 1),
            ):
                assert not checker.check(replace(plan, duties=spoiled)).passed


@pytest.mark.parametrize("collecting", [False, True])
def test_checking_leaves_garbage_collection_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        check(tiny_scenario(1).scenario(), Plan(no_duties(), "no_plan"))
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
