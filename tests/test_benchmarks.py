"""The page of benchmarks comes out right from whatever runs are recorded."""

import re
import sys
from argparse import Namespace
from dataclasses import asdict, replace

import pytest

from benchmarks import cases, records, tables, usage
from benchmarks.__main__ import chosen, why_not_recorded
from benchmarks.measure import measure, midweek_diagrams, read
from benchmarks.studies import STUDIES
from tests.support import EXAMPLES, shared


def run_of(case, cost, first=1.0, **figures):
    return {
        "key": case.key,
        **asdict(case),
        "status": "feasible" if cost else "no_plan",
        "objective": cost,
        "lower_bound": 90.0,
        "gap": cost and 1 - 90 / cost,
        "units": 10 if cost else 0,
        "trips": 50 if cost else 0,
        "changes": None,
        "midweek_diagrams": None,
        "seconds": 120.0,
        "megabytes": 500,
        "cpu_after_first_plan": None,
        "others": 0.0,
        "costs_over_time": [[first, cost]] if cost else [],
        "reference_cost": None,
        "machine": "2 cores",
        "revision": "abc",
        **figures,
    }


def rows_of(block):
    names, _, *rows = (line[2:-2].split(" | ") for line in block.splitlines() if line.startswith("|"))
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_the_page_shows_the_stored_results():
    assert tables.PAGE.read_text() == tables.page()


def test_the_page_has_a_place_for_every_family_and_study():
    assert set(re.findall("<!-- (.+) -->", tables.page([]))) >= {*cases.LIMITS, *STUDIES, "cluster"}


def test_a_row_has_the_median_and_the_worst_of_its_seeds_and_the_best_baseline():
    day = cases.DANISH_DAY
    runs = [
        run_of(replace(day, seed=n), *each) for n, each in enumerate([(120.0, 9.0), (None,), (100.0, 4.0)])
    ]
    runs += [run_of(*each) for each in zip(cases.baselines(day, "colgen"), (150.0, None, 130.0), strict=True)]
    runs += [run_of(cases.as_flow(day), 95.0)]
    block = tables.family(day.family, runs)
    (row,) = rows_of(block)
    expected = {"runs": "3", "median cost": "120.0", "worst cost": "no plan", "gap %": "25.0"}
    expected |= {"first plan s": "9", "published": "377,899", "best baseline": "130.0 (`direct`, highs)"}
    assert row.items() >= expected.items()
    assert "120 s" in block and "Not measured: `commuter-day`, `scattered`." in block


def test_a_run_under_another_limit_is_left_out():
    assert tables.page([run_of(replace(cases.COMMUTER_DAY, limit=30), 100.0)]) == tables.page([])
    assert tables.page([run_of(cases.COMMUTER_DAY, 100.0)]) != tables.page([])


@pytest.mark.parametrize("cost", [100.0, None])
def test_every_run_by_itself_gives_a_page(cost):
    for case in cases.SETS["main"]:
        assert f"| {case.name} |" in tables.page([run_of(case, cost, reference_cost=110.0)])


def test_a_flow_is_shown_beside_its_direct_run_with_the_main_process_s_share():
    direct, flow = cases.CLUSTER[:2]
    cpu = {"main": 50.0, "workers": 450.0, "server": 9.0}
    rows = rows_of(tables.cluster([run_of(flow, 101.0, cpu_after_first_plan=cpu), run_of(direct, 100.0)]))
    assert [(row["cost"], row["main %"]) for row in rows] == [("100.0", ""), ("101.0", "10.0")]


def test_a_set_goes_on_where_it_was_stopped(tmp_path):
    given, main = Namespace(seed=None, limit=None, only="", again=False), cases.SETS["main"]
    for case in *main[:3], main[0]:
        records.add_run(run_of(case, 100.0), tmp_path)
    assert chosen(main, given, records.read_runs(tmp_path)) == main[3:]


def test_every_run_has_its_own_key_and_follows_the_plan_that_it_needs():
    full = cases.SETS["full"]
    assert len({case.key for case in full}) == len(full)
    for number, case in enumerate(full):
        assert "/" in case.reference or case.reference in ["", *(each.name for each in full[:number])]


def test_only_a_quiet_run_at_its_family_s_limit_is_recorded():
    run = run_of(cases.COMMUTER_DAY, 100.0)
    assert why_not_recorded(run) == ""
    assert "limit" in why_not_recorded(run | {"limit": 30})
    assert "60%" in why_not_recorded(run | {"others": 0.6})


@pytest.mark.slow
def test_a_worker_s_cpu_time_is_told_from_the_main_process_s(tmp_path):
    (script := tmp_path / "busy.py").write_text("""
import multiprocessing, time
def work():
    while time.process_time() < 0.6:
        pass
    time.sleep(0.5)
if __name__ == "__main__":
    (worker := multiprocessing.get_context("spawn").Process(target=work)).start()
    worker.join()
""")
    cpu = usage.run([str(script)], [sys.executable]).cpu_since(0)
    assert cpu["main"] < 0.5 <= cpu["workers"]


@pytest.mark.slow
def test_a_measured_run_reaches_the_page(tmp_path):
    run = measure(replace(cases.SCATTERED, source="valley"), EXAMPLES, tmp_path)
    (row,) = rows_of(tables.family(run["family"], [run]))
    assert row["gap %"] == "optimal" and run["cpu_after_first_plan"]["workers"] == 0


@pytest.mark.slow
def test_the_reference_week_has_nearly_three_midweek_diagrams_for_each_of_its_165_units():
    week = shared("railway/commuter-full-week")
    assert 2 * 165 < midweek_diagrams(week / "reference-plan", read(week)) <= 3 * 165
