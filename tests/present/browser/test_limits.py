"""Diagrams and rules 13 to 20 in the report."""

import pytest
from playwright.sync_api import expect

from railrota.present import render_papers
from tests.present.browser.pages import line, point_at
from tests.present.railway import branch_line, shuttles, three_days

pytestmark = pytest.mark.slow


def test_a_through_train_is_one_bar_and_each_limit_shows_its_use(show):
    page = show(*branch_line())
    front = line(page, "front")
    assert front.locator("path.trip").get_attribute("d").count("M") == 2
    expect(front.locator("text.train")).to_have_text(["7 1/2", "7", "08:00   8   09:30"])
    point_at(page, front.locator("text.train").first)
    expect(page.locator("#tip")).to_contain_text("Part of the through train A 06:00 → B 07:30")
    expect(page.locator("#limits figcaption")).to_contain_text(
        ["at most 300 of 350", "at most 1 of 2, at 06:50"]
    )
    expect(page.locator("#moved td").last).to_have_text("3 min later")
    expect(page.locator("#standby td").last).to_have_text("spare")
    page.locator("#slots button").click()
    expect(page.locator("#duty")).to_contain_text("exam 10:00 to 12:00")


def test_an_allocation_goes_by_dates(show):
    page = show(*three_days())
    expect(page.locator("[data-day]")).to_have_text(["Wed 3 Mar", "Thu 4 Mar", "Fri 5 Mar"])
    expect(page.locator("#services-due tbody tr").first).to_contain_text("2027-03-05 06:00, by km")
    expect(page.locator("#line-up details").first.locator("ol li")).to_have_text(["V1 06:00 1", "V2 stays"])
    page.locator("#vehicles td", has_text="wash").locator("button").click()
    expect(page.locator("#duty")).to_contain_text("wash Thu 4 Mar 10:00 to 11:00")
    expect(show(*three_days(), render=render_papers).locator(".card .days")).to_have_text(
        "Wed 3 Mar to Fri 5 Mar"
    )


def test_a_diagram_is_found_on_each_of_its_days(show):
    page = show(*shuttles(2, 2))
    page.fill("#search", "diagram 2")
    expect(page.locator("#counted")).to_have_text("1 of 2 duties, 7 matches")
    page.locator("#day-diagrams button").first.click()
    expect(page.locator("#duty h3")).to_have_text("Duty D0")
