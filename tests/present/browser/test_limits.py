"""Diagrams and rules 13 to 20 in the report."""

import pytest
from playwright.sync_api import expect

from tests.present.browser.pages import line, point_at
from tests.present.railway import branch_line, shuttles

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


def test_a_diagram_is_found_on_each_of_its_days(show):
    page = show(*shuttles(2, 2))
    page.fill("#search", "diagram 2")
    expect(page.locator("#counted")).to_have_text("1 of 2 duties, 7 matches")
    page.locator("#day-diagrams button").first.click()
    expect(page.locator("#duty h3")).to_have_text("Duty D0")
