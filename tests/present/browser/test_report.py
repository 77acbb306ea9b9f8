"""The report in a real browser."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from railrota.plan.difference import difference
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from tests.present.browser.pages import duties, line, point_at, printed
from tests.present.railway import (
    AWKWARD,
    DUTIES,
    TABLES,
    TOML,
    awkward_valley,
    checked_plan,
    shuttles,
    valley,
)
from tests.support import make_scenario

pytestmark = pytest.mark.slow


def test_the_headline(show):
    page = show(*valley())
    expect(page.locator(".figures .value")).to_have_text(["4", "4,105", "2.56 %", "5", "20", "1"])
    expect(page.locator("#costs tbody tr").first).to_contain_text("units4,000")
    expect(page.locator("#violations")).to_contain_text("310 km without wash")
    expect(page.locator("#cancelled")).to_contain_text("C 15:00 → B 16:00")


def test_the_diagram_tells_things_apart_by_shape(show):
    page = show(*valley())
    expect(duties(page)).to_have_text(["D1", "D2", "D3", "D4"])
    expect(line(page, "D3").locator("text")).to_have_text(["A", "T1 2/2", "B", "T3", "C", "A"])
    for kind, expected in {"coupled": ["D1", "D3"], "empty": ["D3"], "service": ["D1"]}.items():
        marked = page.locator("#sheet .line", has=page.locator(f"path.{kind}"))
        expect(marked.locator("b")).to_have_text(expected)
        page.select_option("#show", kind)
        expect(duties(page)).to_have_text(expected)
        page.click("#clear")


def test_search_and_filters(show):
    page = show(*valley())
    page.fill("#search", "t1")
    expect(page.locator("#counted")).to_have_text("2 of 4 duties, 2 matches")
    expect(page.locator("#sheet path.found")).to_have_count(2)
    page.press("#search", "Enter")
    page.press("#search", "Enter")
    expect(page.locator("#duty h3")).to_have_text("Duty D3")
    expect(page.locator("#duty tr.selected")).to_contain_text("EMU + EMU, unit 2 of 2")
    page.fill("#search", "nothing")
    expect(page.locator("#nothing")).to_be_visible()
    page.click("#clear")
    page.select_option("#station", "C")
    expect(duties(page)).to_have_text(["D3"])


def test_a_unit_is_followed_round_its_rotation_past_any_filter(show):
    page = show(*valley())
    page.select_option("#show", "service")
    line(page, "D1").locator(".next").click()
    for duty in ("D2", "D3", "D4", "D1"):
        expect(page.locator("#duty h3")).to_have_text(f"Duty {duty}")
        expect(page.locator("#sheet .selected b")).to_have_text(duty)
        page.click("#duty-after")
    page.click("#duty-before")
    expect(page.locator("#duty h3")).to_have_text("Duty D1")


def test_pointing_zooming_and_dragging(show):
    page = show(*valley())
    label = line(page, "D3").locator("text", has_text="T3")
    point_at(page, label)
    expect(page.locator("#tip")).to_contain_text("B 10:00 → C 11:00")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -400)
    page.keyboard.up("Control")
    expect(label).to_have_text("10:00 T3 11:00")
    before = label.get_attribute("x")
    page.mouse.down()
    page.mouse.move(200, 700)
    page.mouse.up()
    expect(label).not_to_have_attribute("x", before)
    expect(page.locator("#duty")).to_be_hidden()
    page.click("#zoom-all")
    expect(label).to_have_text("T3")
    point_at(page, label)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#duty tr.selected td").first).to_have_text("T3")
    expect(page.locator("#duty")).to_be_in_viewport()


def test_the_charts(show):
    page = show(*valley())
    expect(page.locator("#stations figcaption")).to_have_text(
        [
            "On the lineat most 2, at 06:00",
            "Aat most 4, at 13:00",
            "Bat most 3, at 07:00",
            "Cat most 1, at 11:00",
        ]
    )
    expect(page.locator("#stations")).to_contain_text("depot capacity")
    expect(page.locator("#maintenance figcaption")).to_have_text(
        ["D1 to D4: washup to 310 km, 10 over the limit", "D1 to D4: washup to 79 hours"]
    )
    expect(page.locator("#seats")).to_contain_text("Demand exceeds the seats on 1 of 5 trips, by 50 in all")
    point_at(page, page.locator("#search-progress svg").first)
    expect(page.locator("#tip")).to_contain_text("Proved bound: 3,000")
    page.click("#seats .link")
    expect(page.locator("#duty tr.selected td").first).to_have_text("T1")


def test_a_feeds_trains_go_by_their_number_and_route(show):
    scenario = make_scenario(
        trains="""
            train,number,route,origin,departure,destination,arrival,km
            2461312246130012,641,Coast,A,08:00,A,09:00,9
            a-very-long-trip-id-without-any-number,,Hills,A,18:00,A,19:00,9
        """
    )
    duties_csv = """
        R,1,1,unit,trip,2461312246130012,1,A,08:00,A,09:00,9,1,,,turn,
        Q,2,2,unit,trip,a-very-long-trip-id-without-any-number,1,A,18:00,A,19:00,9,1,,,turn,
    """
    page = show(scenario, checked_plan(scenario, duties_csv))
    expect(page.locator("#sheet text.train")).to_have_text(["641", "Hills"])
    page.select_option("#route", "Hills")
    expect(duties(page)).to_have_text(["2"])
    page.click("#clear")
    page.fill("#search", "641")
    expect(duties(page)).to_have_text(["1"])


def test_missions(show):
    scenario = make_scenario(
        patterns="pattern,origin,destination,first,last,every,duration,km\nP,A,A,08:00,10:00,60,30,9",
        missions="""
            mission,pattern,arrives_from,arrives_to,min_trains,target_trains,critical_under_cost
            early,P,08:00,09:00,1,1,70
            late,P,09:00,11:00,1,2,70
        """,
    )
    page = show(scenario, checked_plan(scenario, "R,1,1,unit,trip,P@08:00,1,A,08:00,A,08:30,9,1,,,turn,"))
    expect(page.locator("#missions tbody tr")).to_contain_text(["below the minimum", "on target"])
    expect(page.locator("#cancelled")).to_have_count(0)


def test_changes_are_marked_also_in_an_exception(show):
    reference = valley()[1]
    scenario = make_scenario(TOML, **TABLES | {"trains": TABLES["trains"].replace("B,12:00", "B,12:10")})
    stands = {1: ("A", "depot"), 2: ("B", "turn"), 3: ("A", "depot"), 4: ("A", "depot")}
    starts = [f"R,D{n},D{n % 4 + 1},EMU,start,,,{at},,{at},,,,,,{then}," for n, (at, then) in stands.items()]
    rows = [row for row in DUTIES.replace("B,12:00", "B,12:10").split() if "idle" not in row]
    plan = checked_plan(scenario, "\n".join(sorted(starts + rows, key=lambda row: row[:4])), reference)
    page = show(scenario, plan, difference(reference, plan, scenario))
    expect(page.locator("body > header")).to_contain_text("an exception day")
    page.select_option("#show", "changed")
    expect(duties(page)).to_have_text(["D2"])
    expect(page.locator("#sheet path.changed")).to_have_count(1)
    expect(page.locator("#sheet .next")).to_be_disabled()
    expect(page.locator("#changes")).to_contain_text("B 12:10 to A 13:00 instead of B 12:00 to A 13:00")
    expect(page.locator("#maintenance")).to_contain_text("up to 310 km")


def test_names_stay_text(show):
    page = show(*awkward_valley())
    page.select_option("#station", AWKWARD["A"])
    page.locator("#sheet .name").first.click()
    expect(page.locator("h1")).to_have_text(AWKWARD["A"])
    expect(page.locator("#duty h3")).to_have_text(f"Duty {AWKWARD['D1']}")
    expect(page.locator("#duty td").first).to_have_text(AWKWARD["T1"])
    expect(page.locator("#stations")).to_contain_text("␀␛")
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("script")).to_have_count(2)


@pytest.mark.parametrize(
    ("status", "heading"), [("infeasible", "No plan exists"), ("no_plan", "No plan found")]
)
def test_no_plan_is_explained(show, status, heading):
    page = show(valley()[0], Plan(no_duties(), status, reasons=("<b>A</b> is unbalanced",)))
    expect(page.locator("body > header")).to_contain_text(heading)
    expect(page.locator("#headline li")).to_have_text("<b>A</b> is unbalanced")


def test_a_plan_that_runs_nothing(show):
    scenario = make_scenario(
        trains="train,origin,departure,destination,arrival,km,cancel_cost\nT,A,8:00,B,9:00,5,1"
    )
    page = show(scenario, replace(checked_plan(scenario, ""), status="optimal"))
    expect(page.locator("#counted")).to_have_text("0 duties")


def test_only_the_lines_in_sight_of_a_large_plan_are_drawn(show):
    page = show(*shuttles(120, 18))
    expect(page.locator(".figures")).to_contain_text("15,120")
    assert duties(page).count() < 30
    page.check("#by-day")
    page.evaluate("document.getElementById('lines').scrollTop = 1e9")
    expect(page.locator("#sheet .name").last).to_have_text("D119unit · Sun · #24")
    assert duties(page).count() < 30


def test_print_has_every_duty_that_passes_the_filter_with_a_line_a_day(show):
    page = show(*shuttles(30, 4))
    page.fill("#search", "S2")
    printed(page)
    expect(page.locator("#paper .line")).to_have_count(11 * 7)
    expect(page.locator("#paper .line").last).to_contain_text("S29-3")
    expect(page.locator("#screen")).to_be_hidden()
    assert 5 <= page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 8
