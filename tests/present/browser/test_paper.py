"""The diagram as it is printed."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.present.browser.pages import printed
from tests.present.railway import checked_plan, shuttles, valley
from tests.support import make_scenario

pytestmark = pytest.mark.slow

# Where on the page each picture draws the two ends of the time axis.
ENDS = """(pictures) => pictures.map((svg) =>
    [0, 1000].map((x) => new DOMPoint(x, 0).matrixTransform(svg.getScreenCTM()).x))"""


def test_every_line_has_the_scale_of_the_axis(show):
    page = show(*valley())
    page.set_viewport_size({"width": 1047, "height": 718})  # A4 landscape within its margins
    axis, *lines = printed(page).locator("svg:not(.grid)").evaluate_all(ENDS)
    assert lines == [pytest.approx(axis, abs=0.2)] * 4


def test_each_page_names_its_day_and_its_filters(show):
    page = show(*shuttles(3, 4))
    page.get_by_role("button", name="Wed", exact=True).click()
    page.select_option("#rotation", "R2")
    page.fill("#search", "S2")
    expect(printed(page).locator("thead .about")).to_contain_text(
        "Wed 03:00 to Thu 03:00 · only rotation R2, search “S2”"
    )


def test_short_trips_and_long_stations_are_all_named(show):
    ends = ["Frankfurt (Main) Flughafen", "Frankfurt (Main) Hauptbahnhof"]
    runs = [
        (f"RB{58000 + n}", ends[n % 2], f"6:{5 * n:02}", ends[1 - n % 2], f"6:{5 * n + 3:02}")
        for n in range(8)
    ]
    runs.append(("night", ends[0], "23:00", ends[0], "26:00"))
    scenario = make_scenario(
        trains="\n".join(
            ["train,origin,departure,destination,arrival,km", *(",".join(run) + ",2" for run in runs)]
        ),
        stations="\n".join(["station,min_turn", *(f"{name},1" for name in ends)]),
    )
    rows = (f"R,1,1,unit,trip,{train},1,{','.join(way)},2,1,,,turn," for train, *way in runs)
    page = show(scenario, checked_plan(scenario, "\n".join(rows)))
    paper = printed(page)
    expect(paper.locator("text.train")).to_contain_text([run[0] for run in runs])
    stations = paper.locator("text.station").all_text_contents()
    assert len(stations) == 10 and set(stations) == {ends[0], "FRMF", "FRMH"}
    expect(page.locator("#codes")).to_have_text(f"Stations: FRMF {ends[0]} · FRMH {ends[1]}")
    boxes = paper.locator("tbody text").evaluate_all(
        "(texts) => texts.map((text) => [text.getAttribute('y'), text.getBBox().x, text.getBBox().width])"
    )
    for (y, x, width), (other_y, other_x, other_width) in combinations(boxes, 2):
        assert y != other_y or x + width <= other_x or other_x + other_width <= x
