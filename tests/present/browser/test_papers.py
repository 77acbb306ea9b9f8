"""The papers of a handover, as they are printed."""

import pytest
from playwright.sync_api import expect

from railrota.present import render_papers
from tests.present.railway import AWKWARD, awkward_valley, valley

pytestmark = pytest.mark.slow


def test_each_station_and_workshop_begins_a_page(show):
    page = show(*valley(), render=render_papers)
    expect(page.locator("h2")).to_have_text(
        ["Duties", "Diagrams", "A", "B", "C", "Workshop A", "Empty runs to ask paths for"]
    )
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 6
    expect(page.locator(".card tbody tr").nth(2).locator("td")).to_have_text(
        ["N1", "A", "02:00", "B", "04:00 +1", "50", "", "platform"]
    )
    expect(page.locator(".overnight .title")).to_contain_text("A: stock at 03:00, 3 EMU")


def test_one_depot_gets_its_own_papers(show):
    page = show(*valley(), ["C"], render=render_papers)
    expect(page.locator("h2")).to_have_text(["Duties", "Diagrams", "C", "Empty runs to ask paths for"])
    expect(page.locator(".card .title b")).to_have_text(["Diagram 2"])


def test_names_stay_text(show):
    page = show(*awkward_valley(), render=render_papers)
    expect(page.locator("h1")).to_have_text(AWKWARD["A"])
    expect(page.locator(".card td").first).to_have_text(AWKWARD["T1"])
    expect(page.locator("img, script")).to_have_count(0)
