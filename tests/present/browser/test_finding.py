"""Links, search, filters and keys lead to the right place, and leave the page in one mind."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from railrota.delays import simulate_delays
from railrota.plan.difference import difference
from tests.present.browser.pages import duties, line, point_at
from tests.present.railway import checked_plan, shuttles, valley, valley_exception, wings
from tests.support import make_scenario

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def week():
    return shuttles(30, 4)


def selected(page):
    return page.locator("#duty tr.selected")


def test_a_change_leads_to_that_days_run_in_that_duty_and_back(show, week):
    scenario, plan = week
    runs = plan.duties
    moved = (runs["train"] == "S27-2") & (runs["day"] == 5)
    before = runs.assign(arrival=runs["arrival"] + 60 * moved)
    extra = before[(runs["train"] == "S25-3") & (runs["day"] == 3)]
    extra = extra.assign(train="late", departure=20 * 3600, arrival=21 * 3600)
    before = before.loc[sorted([*before.index, *extra.index])].reset_index(drop=True)
    before.loc[extra.index[0] + 1] = extra.iloc[0]
    before["duty"] = before["next_duty"] = before["duty"].replace({"D25": "old"})
    page = show(scenario, plan, difference(replace(plan, duties=before), plan, scenario))
    page.select_option("#rotation", "R1")
    for name in ("S27-2", "D27"):
        page.locator("#changes").get_by_role("button", name=name, exact=True).click()
        expect(page.locator("#duty h3")).to_have_text("Duty D27")
        expect(selected(page)).to_contain_text("S27-2North 27Fri 07:00")
        expect(line(page, "D27").locator("path.chosen")).to_be_in_viewport()
        page.go_back()
        expect(page.locator("#rotation")).to_have_value("R1")
        expect(duties(page)).to_have_text(["D1"])
    for name in ("late", "old"):
        page.locator("#changes").get_by_role("button", name=name, exact=True).click()
        expect(page.locator("#sheet .selected b")).to_have_text("D25")
        expect(page.locator("#sheet .selected")).to_be_in_viewport()
        expect(page.locator("[aria-pressed=true]")).to_have_text("Wed")
        page.keyboard.press("Escape")


def test_search_knows_public_names_accents_and_duties(show):
    scenario = make_scenario(
        trains="""
            train,number,route,origin,departure,destination,arrival,km
            77001,00595,ICE 11,A,08:00,A,09:00,9
            77002,1595,Léman Express,A,08:00,A,09:00,9
            ICE600,,,A,08:00,A,09:00,9
        """
    )
    rows = (
        f"{duty},{duty},{duty},unit,trip,{train},1,A,08:00,A,09:00,9,1,,,turn,"
        for duty, train in (("Zürich 1", "77001"), ("Zürich 2", "77002"), ("Genève", "ICE600"))
    )
    page = show(scenario, checked_plan(scenario, "\n".join(rows)))
    found = {
        **dict.fromkeys(("ICE 595", "ice595", "595", "zurich 1"), "Zürich 1"),
        **dict.fromkeys(("leman", "Léman Express 1595"), "Zürich 2"),
        **dict.fromkeys(("ICE 600", "geneve"), "Genève"),
    }
    for query, duty in found.items():
        page.fill("#search", query)
        expect(duties(page)).to_have_text([duty])
        expect(page.locator("#counted")).to_have_text("1 of 3 duties, 1 match")
    page.press("#search", "Enter")
    expect(page.locator("#duty h3")).to_have_text("Duty Genève")


def test_search_keeps_to_the_chosen_day(show, week):
    page = show(*week)
    page.fill("#search", "S7-1")
    expect(page.locator("#counted")).to_have_text("1 of 30 duties, 7 matches")
    page.get_by_role("button", name="Thu", exact=True).click()
    expect(page.locator("#counted")).to_have_text("1 of 30 duties, 1 match on Thu")
    page.press("#search", "Enter")
    expect(selected(page)).to_contain_text("Thu 06:00")
    page.click("#zoom-all")
    expect(page.locator("#counted")).to_have_text("1 of 30 duties, 7 matches")


def test_a_station_filter_and_the_station_charts_follow_the_zoom(show):
    page = show(*valley())
    page.select_option("#station", "B")
    expect(duties(page)).to_have_text(["D1", "D2", "D3"])
    page.evaluate("diagram.look(6 * HOUR, HOUR / 2)")
    expect(duties(page)).to_have_text(["D2", "D3"])
    expect(page.locator("#counted")).to_have_text("2 of 4 duties at B, 09:00 to 09:30")
    expect(page.locator("#sheet path.standing")).to_have_count(2)
    chart = page.locator("#stations figure", has=page.get_by_text("B", exact=True))
    expect(chart.locator("figcaption")).to_have_text("Bat most 2, at 09:00")
    expect(chart).to_contain_text("09:15")
    page.click("#zoom-all")
    expect(duties(page)).to_have_text(["D1", "D2", "D3"])
    expect(chart.locator("figcaption")).to_have_text("Bat most 3, at 07:00")


def test_after_back_the_filters_and_the_diagram_agree(show):
    page = show(*valley())
    page.select_option("#station", "C")
    page.click("nav >> text=Stations")
    page.select_option("#station", "B")
    for leave in (lambda: None, lambda: page.goto("about:blank")):
        leave()
        page.go_back()
        expect(page.locator("#station")).to_have_value("C")
        expect(duties(page)).to_have_text(["D3"])


def test_the_tooltip_goes_when_what_it_describes_moves_away(show, week):
    page = show(*week)
    for scroll in ("byId('lines').scrollTop += 40", "scrollBy(0, 40)", "diagram.zoom(2)"):
        point_at(page, line(page, "D3").locator("svg"))
        expect(page.locator("#tip")).to_be_visible()
        page.evaluate(scroll)
        expect(page.locator("#tip")).to_be_hidden()
        page.mouse.move(0, 0)


@pytest.mark.parametrize("clicked", ["#sheet .name >> nth=1", "#duty td >> nth=1"])
def test_the_keys_work_after_a_click_on_a_duty(show, clicked):
    page = show(*valley())
    page.click("#sheet .name >> nth=0")
    page.click(clicked)
    for hours in (12, 6, 3):
        page.keyboard.press("+")
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.evaluate("diagram.span / HOUR") == hours
    page.keyboard.press("Escape")
    expect(page.locator("#duty")).to_be_hidden()


def test_an_exceptions_duty_table_opens_with_its_first_stand(show):
    scenario, plan, reference = valley_exception()
    page = show(scenario, plan, difference(reference, plan, scenario))
    line(page, "D3").locator(".name").click()
    expect(page.locator("#duty tbody tr").first).to_have_text("Opening standA3 h in the depot, wash")


def test_coupled_portions_are_marked_in_their_order(show):
    page = show(*wings())
    expect(page.locator("#sheet path.portion")).to_have_count(2)
    expect(line(page, "E1").locator("text.train")).to_contain_text(["101 rear", "102 front"])
    line(page, "W1").locator(".name").click()
    expect(page.locator("#duty tbody tr")).to_contain_text(
        ["front portion, ahead of east from A", "rear portion, behind east-back into A"]
    )


def test_a_maintenance_chart_leads_to_its_duty(show):
    page = show(*valley())
    page.click("#maintenance .link >> text=up to 310 km")
    expect(selected(page).locator("td").first).to_have_text("T2")
    expect(page.locator("#sheet .selected")).to_be_in_viewport()
    page.click("#maintenance svg >> nth=0", position={"x": 250, "y": 60})
    expect(page.locator("#duty h3")).to_have_text("Duty D3")


def test_a_mission_leads_to_its_trains(show):
    scenario = make_scenario(
        patterns="pattern,origin,destination,first,last,every,duration,km\nP,A,A,08:00,10:00,60,30,9",
        missions="mission,pattern,arrives_from,arrives_to\nearly,P,08:00,09:00\nlate,P,09:00,11:00",
    )
    rows = (f"{n},{n},{n},unit,trip,P@{n}:00,1,A,{n}:00,A,{n}:30,9,1,,,turn," for n in ("08", "09", "10"))
    page = show(scenario, checked_plan(scenario, "\n".join(rows)))
    page.click("#missions >> text=late")
    expect(duties(page)).to_have_text(["09", "10"])
    expect(page.locator("#sheet path.found").first).to_be_in_viewport()
    page.click("#clear")
    expect(duties(page)).to_have_count(3)


def test_the_fragile_turns_and_the_trains_reached_lead_to_their_runs(show):
    scenario, plan = valley()
    page = show(scenario, plan, None, None, simulate_delays(scenario, plan, {"T1": 200}))
    expect(page.locator("#delays")).to_contain_text("180 knock-on minutes, on 2 trips.")
    expect(page.locator("#trains-reached tbody tr")).to_contain_text(["150", "30"])
    page.click("#fragile-turns tbody tr:nth-child(2) >> text=T1")
    expect(page.locator("#duty h3")).to_have_text("Duty D3")
    expect(selected(page).locator("td").first).to_have_text("T1")
