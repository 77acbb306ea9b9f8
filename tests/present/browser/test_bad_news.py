"""Pages of plans that fail the check, and of runs that found none."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from railrota.explain import why_no_plan
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.review import review_plan
from tests.present.browser.pages import duties, printed
from tests.present.railway import edited, valley
from tests.replan.railway import solved
from tests.support import make_scenario

pytestmark = pytest.mark.slow


def test_a_faulty_plan_is_drawn_with_its_faults_marked(show):
    scenario, plan = valley()
    plan = edited(replace(plan, status="optimal", lower_bound=plan.objective), 5, services=("wash",))
    review = review_plan(scenario, plan)
    page = show(scenario, review.plan, None, review)
    expect(page.locator("body > header")).to_contain_text("Faulty plan")
    expect(page.locator(".figures .value")).to_have_text(["4", "4,095", "–", "5", "20", "2"])  # noqa: RUF001
    page.select_option("#show", "faulty")
    expect(duties(page)).to_have_text(["D3"])
    expect(page.locator("#sheet path.faulty")).to_have_count(1)
    page.click("#faults .link >> nth=0")
    expect(page.locator("#duty tr.selected")).to_contain_text("has wash, which is done only at A")
    expect(printed(page).locator(".about")).to_contain_text("FAILS THE CHECK")


def test_a_remedy_is_given_whole_as_rows_that_give_a_plan(show, monkeypatch):
    monkeypatch.setattr("railrota.explain.no_plan.MOST_REMEDIES", 1)
    spurs = "\n".join(f"t{n},A,06:00,B{n},06:30,9" for n in range(10))
    tables = {"trains": f"train,origin,departure,destination,arrival,km\n{spurs}"}
    scenario = make_scenario(**tables)
    page = show(scenario, Plan(no_duties(), "infeasible", reasons=why_no_plan(scenario, 120)))
    expect(page.locator("#headline")).not_to_contain_text("There is a plan")
    remedies = page.locator("#remedies")
    expect(remedies).to_contain_text("Add 10 rows to deadheads.csv:")
    assert solved(make_scenario(**tables, deadheads=remedies.locator("pre").inner_text())).trips == 10
