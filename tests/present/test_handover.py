"""The papers for depots, stations, workshops and the path office, as the workbook has them."""

from datetime import timedelta

import pytest
from openpyxl import load_workbook

from railrota import export_plan
from railrota.present.names import station_codes
from tests.present.railway import (
    branch_line,
    checked_plan,
    edited,
    shuttles,
    three_days,
    valley,
    valley_exception,
    wings,
)
from tests.support import make_scenario


@pytest.fixture
def sheets(tmp_path):
    """Some columns of a sheet, each row as one text."""

    def exported(scenario, plan):
        export_plan(scenario, plan, "xlsx", tmp_path / "plan.xlsx")
        book = load_workbook(tmp_path / "plan.xlsx")

        def sheet(name, columns):
            header, *rows = book[name].values
            return ["|".join(told(row[header.index(each)]) for each in columns.split()) for row in rows]

        return sheet

    return exported


def told(cell):
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)


def test_the_valleys_papers(sheets):
    sheet = sheets(*valley())
    assert sheet("Duty cards", "duty train departure destination arrival km place then services")[2:] == [
        "D1|N1|26:00|B|28:00|50||platform|",
        "D2|T4|12:00|A|13:00|50||depot|",
        "D3|T1|06:00|B|07:00|50|2 of 2|platform|",
        "D3|T3|10:00|C|11:00|40||platform|",
        "D3|empty E1|11:30|A|12:00|20||depot|",
        "D4|||A||||depot|",
    ]
    assert sheet("Stations", "station time movement train units coupling")[:7] == [
        "A|06:00|departure|T1|D1 + D3 from the depot|couple in the depot",
        "A|09:00|arrival|T2|D1 to the depot|",
        "A|12:00|arrival|empty E1|D3 to the depot|",
        "A|13:00|arrival|T4|D2 to the depot|",
        "A|26:00|departure|N1|D1 from the depot|",
        "B|04:00|arrival|N1|D1 forms T4|",
        "B|07:00|arrival|T1|D1 forms T2; D3 forms T3|split",
    ]
    # The fourth unit is on the night train.
    assert sheet("Overnight", "station duty stands off leaves forms") == [
        "A|D3|depot|T4|06:00|T1",
        "A|D1|depot|empty E1|06:00|T1",
        "A|D4|depot|empty E1|30:00|T1",
    ]
    assert sheet("Workshops", "station ready due duty services minutes off forms") == [
        "A|09:00|26:00|D1|wash|60|T2|N1"
    ]
    assert sheet("Empty runs", "origin departure destination arrival km composition off forms") == [
        "C|11:30|A|12:00|20|EMU|T3|T1"
    ]


def test_portions_are_one_train_where_they_are_together_and_go_by_public_numbers(sheets):
    sheet = sheets(*wings())
    assert sheet("Stations", "station time train from_or_to units")[:2] == [
        "A|08:00|201 + 101|W + E|W1 + E1 from the depot",
        "A|12:00|102 + 202|E + W|E1 + W1 to the depot",
    ]
    assert sheet("Duty cards", "train place")[:2] == ["101|behind 201 from A", "102|ahead of 202 into A"]
    assert sheet("Runs", "train number")[:2] == ["east|101", "east-back|102"]


def test_an_exceptions_first_stands_are_on_the_cards_and_the_workshops_list(sheets):
    sheet = sheets(*valley_exception()[:2])
    assert "D3||A|depot|wash" in sheet("Duty cards", "duty train destination then services")
    assert sheet("Workshops", "duty ready due forms") == ["D3||06:00|T1", "D1|09:00|26:00|N1"]


def test_a_diagram_is_listed_once_with_its_days(sheets):
    sheet = sheets(*shuttles(2, 2))
    assert sheet("Diagrams", "diagram days departure arrival trains duties") == [
        "1|Mon-Sun|05:00|06:45|S0-0, S0-1|D0",
        "2|Mon-Sun|05:00|06:45|S1-0, S1-1|D1",
    ]
    assert len(sheet("Diagram cards", "train")) == 4
    assert sheet("Duty diagrams", "duty Mon Sun") == ["D0|1|1", "D1|2|2"]


def test_what_differs_between_the_days_of_a_diagram_is_said_with_its_days(sheets):
    scenario, plan = shuttles(1, 2)
    for row in 1, 3, 5, 13:
        plan = edited(plan, row, then="depot")
    assert sheets(scenario, plan)("Diagram cards", "then")[1] == "depot (Mon-Wed, Sun); platform (Thu-Sat)"


def test_a_through_train_is_one_line_while_the_unit_keeps_its_place(sheets):
    sheet = sheets(*branch_line())
    assert sheet("Diagram cards", "train origin departure destination arrival km place then services")[
        :3
    ] == [
        "7|A|06:00|M|06:50|40|1 of 2|goes on|",
        "7|M|06:53|B|07:30|30||platform|",
        "8|B|08:00|A|09:30|70||depot|exam 10:00",
    ]
    assert "M|06:50|front goes on as 7; rear forms 9|split" in sheet(
        "Stations", "station time units coupling"
    )


def test_the_use_of_each_limit_is_listed(sheets):
    sheet = sheets(*branch_line())
    assert sheet("Station limits", "station what limit most_used time") == [
        "A|metres of siding|350|300|03:00",
        "M|platforms|2|1|06:50",
    ]
    assert sheet("Slots", "station time places taken duties") == ["A|10:00|1|1|front", "A|20:00|2|0|"]
    assert sheet("Standby", "station time until needed fewest_held duties") == ["A|05:00|12:00|1|1|spare"]
    assert sheet("Moved trains", "number timetabled departure minutes_later") == ["9|12:00|12:03|3"]


def test_an_allocation_has_each_vehicle_by_date_its_services_and_the_line_up(sheets):
    scenario, plan = three_days()
    sheet = sheets(scenario.undated, plan)
    assert sheet("Vehicles", "vehicle date departure trains km services appointment")[1::3] == [
        "V1|2027-03-04 00:00:00|06:00|1, 2|100|wash|",
        "V2|2027-03-04 00:00:00|||0||2027-03-04 10:00 to 2027-03-04 16:00",
    ]
    assert sheet("Services due", "vehicle falls_due by done station km_left hours_left") == [
        "V1|2027-03-05 06:00|km|2027-03-04 10:00|A|30|160",
        "V1|2027-03-13 14:00|hours|||200|179",
        "V2|2027-03-07 07:00|hours|||300|28",
    ]
    assert sheet("Line-up", "day station vehicle leaves forms") == [
        line for day in "123" for line in (f"{day}|A|V1|06:00|1", f"{day}|A|V2||")
    ]
    assert sheet("Diagrams", "diagram days") == ["1|Wed 3 Mar to Fri 5 Mar"]


def test_a_week_has_the_stock_of_every_night(sheets):
    assert sheets(*shuttles(1, 2))("Overnight", "day station leaves") == [
        f"{day}|North 0|05:00" for day in range(1, 8)
    ]


def test_long_names_give_way_to_codes_with_a_key(sheets):
    way = "Zürich Altstetten,8:00,Zürich Altstetten,9:00,9"
    scenario = make_scenario(trains=f"train,origin,departure,destination,arrival,km\n1,{way}")
    sheet = sheets(scenario, checked_plan(scenario, f"1,1,1,unit,trip,1,1,{way},1,,,turn,"))
    assert sheet("Duty cards", "origin destination") == ["ZURA|ZURA"]
    assert sheet("Station codes", "code station") == ["ZURA|Zürich Altstetten"]


def test_codes_are_short_and_all_different():
    names = [
        "NEWH",
        "New Haven",
        "New_Haven",
        "Newark Heights",
        "-------",
        "+++++++",
        "東京国際空港第一",
        "Bern",
    ]
    names += [f"Platform {number}" for number in range(40)]
    codes = station_codes(names)
    assert len(set(codes.values())) == len(names) and max(map(len, codes.values())) <= 6
    assert (codes["Bern"], codes["NEWH"]) == ("Bern", "NEWH") and codes == station_codes(reversed(names))
