"""No command or call passes a bad plan as good, and none refuses a good one."""

import random
from dataclasses import replace

import pandas as pd
import pytest
from openpyxl import load_workbook

import railrota
from railrota.plan.difference import difference
from railrota.plan.files import write_plan_files
from railrota.plan.roster import Roster
from railrota.present import render_report
from railrota.present.faults import blame
from railrota.review import review_plan
from tests.present.railway import DUTIES, checked_plan, edited, valley, valley_exception
from tests.support import EXAMPLES


@pytest.fixture(scope="module")
def optimal():
    scenario, plan = valley()
    return scenario, replace(plan, status="optimal", lower_bound=plan.objective)


def stored(scenario, **plans):
    railrota.write_scenario(scenario, "in")
    for name, plan in plans.items():
        write_plan_files(plan, name, {}, {})


def broken(plan):
    return edited(plan, 5, services=("wash",))


def washed_twice(plan):
    """Within the rules, and cheaper than the summary says."""
    return edited(plan, 7, services=("wash",))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "said"), [(broken, "done only at A"), (washed_twice, "Delete its `objective`")]
)
def test_the_commands_refuse_what_check_refuses(command, optimal, tmp_path, edit, said):
    stored(optimal[0], plan=edit(optimal[1]))
    command("check in plan", status=1)
    assert said in command("report in plan --out page.html", status=1)
    page = (tmp_path / "page.html").read_text()
    assert "This plan fails the check" in page and "Optimal" not in page and "no bound proved" in page
    for format in ("xlsx", "gtfs"):
        assert said in command(f"export in plan --format {format} --out export", status=1)
    assert said in command("handover in plan --out export", status=1)
    assert said in command("simulate in plan --out export", status=1)
    assert not (tmp_path / "export").exists()


def test_the_calls_refuse_a_plan_that_breaks_a_rule(optimal, tmp_path):
    scenario, plan = optimal
    with pytest.raises(railrota.InputError, match="done only at A"):
        railrota.write_plan(scenario, broken(plan), tmp_path / "plan")
    with pytest.raises(railrota.InputError, match="done only at A"):
        railrota.export_plan(scenario, broken(plan), "xlsx", tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_changed_plan_is_costed_anew_and_loses_its_status_and_gap(optimal, tmp_path):
    scenario, plan = optimal
    railrota.write_plan(scenario, washed_twice(plan), tmp_path / "changed")
    changed = railrota.read_plan(tmp_path / "changed")
    assert (changed.status, changed.gap, changed.objective, changed.violations) == (
        "feasible",
        None,
        4095,
        (),
    )
    assert railrota.check_plan(scenario, changed).passed
    railrota.export_plan(scenario, washed_twice(plan), "xlsx", tmp_path / "plan.xlsx")
    summary = dict(load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    assert (summary["status"], summary["cost"], summary["gap, %"]) == ("feasible", 4095, None)
    railrota.write_plan(scenario, plan, tmp_path / "same")
    assert railrota.read_plan(tmp_path / "same").status == "optimal"


def test_a_status_without_a_cost_proves_nothing(optimal):
    review = review_plan(optimal[0], replace(optimal[1], objective=None))
    assert (review.faults, review.plan.status, review.plan.objective) == ((), "feasible", 4105)


@pytest.mark.slow
def test_an_exception_without_its_reference_is_checked_as_far_as_it_can_be(command, tmp_path):
    scenario, plan, reference = valley_exception()
    wrong_end = replace(plan, duties=plan.duties.replace({"next_duty": {"D2": "D3", "D3": "D2"}}))
    wrong_turn = edited(plan, 7, services=("wash",))
    stored(scenario, plan=plan, reference=reference, wrong_end=wrong_end, wrong_turn=wrong_turn)
    for doing in (
        "report {} --out page.html",
        "export {} --format xlsx --out plan.xlsx",
    ):
        assert "were not checked" in command(doing.format("in plan"))
        assert "were not checked" not in command(doing.format("in plan --reference reference"))
        assert "done only at A" in command(doing.format("in wrong_turn"), status=1)
        command(doing.format("in wrong_end --reference reference"), status=1)
    assert "were not checked" in command("handover in plan --out papers.html")
    assert "were not checked" in railrota.export_plan(scenario, plan, "xlsx", "plan.xlsx")[0]
    assert railrota.export_plan(scenario, plan, "railml", "plan.xml", reference=reference)
    railrota.write_plan(scenario, plan, "written")
    assert "were not checked" in (tmp_path / "written/report.html").read_text()
    assert railrota.check_plan(scenario, railrota.read_plan("written"), reference).passed


@pytest.mark.slow
def test_a_re_plan_is_drawn_alone_or_beside_any_other_plan(command, optimal):
    scenario, reference = optimal
    plan = checked_plan(scenario, DUTIES.replace("13:00,50,1,,,depot,", "13:00,50,1,,,depot,wash"), reference)
    stored(scenario, plan=plan, reference=reference, exception=valley_exception()[1])
    assert "priced as the plan states them" in command("report in plan --out page.html")
    assert "note" not in command("report in plan --reference reference --out page.html")
    assert "only compared" in command("report in plan --reference plan --out page.html")
    assert "only compared" in command("report in exception --reference exception --out page.html")
    assert "note" not in command("report in reference --reference plan --out page.html")


@pytest.mark.slow
def test_a_feeds_blocks_are_checked_like_any_plan(command, tmp_path):
    feed = EXAMPLES / "coast-gtfs"
    command(f"plan {feed} --date 2027-03-02 --out plan --direct")
    command(f"export {feed} plan --date 2027-03-02 --format gtfs --out blocks.zip")
    drawing = f"report {feed} blocks.zip --date 2027-03-02 --out page.html"
    assert "filled in" in command(drawing)
    assert "checked in part" in (tmp_path / "page.html").read_text()
    assert "Rule 2" in command(f"{drawing} --min-turn 100", status=1)


def test_faults_are_traced_to_runs_whose_names_are_also_figures():
    _, plan = valley()
    roster = Roster(plan.duties.replace({"train": {"T1": "10", "T2": "60", "T3": "1"}, "duty": {"D1": "1"}}))
    fault = "Rule 2 (direct turn): the turn from 10 to 60 at B (duty 1) has 1 min, but needs 10 min"
    [found] = blame((fault,), roster, week=False)
    assert (found.duties, [(row.duty, row.train) for row in found.rows]) == (
        ["1"],
        [("1", "10"), ("1", "60")],
    )


@pytest.mark.slow
def test_any_slip_of_the_hand_is_judged_as_check_does_and_can_be_drawn():
    scenario, exception, cyclic = valley_exception()
    slips = {
        **{name: ["", "x", "D3"] for name in ("duty", "next_duty", "rotation", "unit_type")},
        **{name: ["", "x", "B"] for name in ("origin", "destination", "coupled_with")},
        **{name: [pd.NA, 0, 9, 200_000] for name in ("day", "departure", "arrival", "position")},
        "activity": ["trip", "empty", "idle", "start"],
        "train": ["", "T4"],
        "services": [("x",)],
        "km": [float("nan")],
    }
    rng = random.Random(1)
    for column, values in slips.items():
        for value in rng.sample(values, 1):
            plan, reference = rng.choice([(cyclic, None), (exception, cyclic)])
            plan = edited(plan, rng.randrange(len(plan.duties)), **{column: value})
            review = review_plan(scenario, plan, reference)
            passed = railrota.check_plan(scenario, plan, reference).passed
            page = render_report(scenario, review.plan, difference(cyclic, plan, scenario), review)
            assert ("This plan fails the check" not in page) == passed, (column, value)
            assert not (passed and review_plan(scenario, plan).faults)
