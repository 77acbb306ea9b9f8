"""A scenario comes back unchanged from a folder, a workbook and Parquet."""

import io
from dataclasses import replace
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_contracts.timetable import TRAINS
from railrota.errors import InputError
from railrota.ingest import read_scenario, scenario_from_frames, scenario_to_frames, write_scenario
from railrota.netgraph import expand
from railrota.tables.findings import Findings
from railrota.tables.output import table_csv
from railrota.tables.parsing import parse_table, to_frame
from railrota.tables.sheet import csv_page, table_sheet
from tests.ingest.samples import assert_same, refusal, rows
from tests.support import EXAMPLES, make_scenario

AWKWARD = [
    "=1+1",
    "<script>",
    "007",
    "1e5",
    "NA",
    "nan",
    "#N/A",
    "'x",
    'a "b", c;',
    "@A1",
    "-1",
    "a|b",
    "東京 駅",
]


def through_parquet(scenario):
    frames = scenario_to_frames(scenario)
    return scenario_from_frames(
        {name: pd.read_parquet(io.BytesIO(frames[name].to_parquet())) for name in frames}
    )


def assert_survives(scenario, tmp_path):
    for name in ("folder", "book.xlsx"):
        write_scenario(scenario, tmp_path / name)
        again = read_scenario(tmp_path / name)
        assert_same(again, scenario)
        assert again.origin == scenario.origin
    stored = through_parquet(scenario)
    assert_same(stored, scenario)
    assert stored.notes == scenario.notes


@pytest.mark.slow
@pytest.mark.parametrize("name", ["valley", "lakes", "north", "coast-gtfs", "coast-fleet", "junction.json"])
def test_an_example_survives(tmp_path, name):
    assert_survives(read_scenario(EXAMPLES / name), tmp_path)


def test_expanded_candidates_survive(tmp_path):
    assert_survives(expand(read_scenario(EXAMPLES / "lakes")), tmp_path)


def test_awkward_names_stay_text(tmp_path):
    quoted = ['"' + name.replace('"', '""') + '"' for name in AWKWARD]
    scenario = make_scenario(
        "name = '=\"é\\\\'",
        trains="train,origin,departure,destination,arrival,km\n"
        + "\n".join(f"{n},{n},8:00,B,9:00:30,1.125" for n in quoted),
        maintenance="service,max_km,stations\nall,9,\none,9,東京 駅|",
    )
    assert scenario.trains["train"].tolist() == AWKWARD
    assert_survives(scenario, tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["trains"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


names = st.text(st.characters(exclude_categories=("Cc", "Cs", "Cn")), min_size=1).filter(
    lambda name: name == name.strip()
)


@pytest.mark.slow
@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    names,
    st.lists(names.filter(lambda name: "|" not in name), max_size=3),
    st.floats(0, 1e9),
    st.integers(0, 10**6),
)
def test_any_cell_survives_csv(name, features, km, seconds):
    cells = {"train": name, "origin": name, "destination": name, "requires": tuple(features), "km": km}
    frame = to_frame(
        TRAINS, {key: [value] for key, value in (cells | {"departure": seconds, "arrival": 0}).items()}
    )
    again = parse_table(
        table_sheet(csv_page(table_csv(frame, TRAINS), "trains.csv", TRAINS.names), TRAINS),
        TRAINS,
        Findings(),
    )
    pd.testing.assert_frame_equal(again.reset_index(drop=True), frame, check_exact=True)


def test_import_writes_out_prices_and_says_what_is_estimated(tmp_path):
    write_scenario(read_scenario(EXAMPLES / "coast-gtfs"), tmp_path)
    toml = (tmp_path / "scenario.toml").read_text()
    assert "# Empty runs are estimates" in toml
    assert "\nempty_km = 1 " in toml
    assert ",10000," in (tmp_path / "unit_types.csv").read_text()


def test_another_scenario_is_replaced_only_on_request(tmp_path):
    lakes, valley = read_scenario(EXAMPLES / "lakes"), read_scenario(EXAMPLES / "valley")
    write_scenario(lakes, tmp_path)
    write_scenario(lakes, tmp_path)
    with pytest.raises(InputError, match="already holds"):
        write_scenario(valley, tmp_path)
    assert_same(read_scenario(tmp_path), lakes)
    write_scenario(valley, tmp_path, overwrite=True)
    assert_same(read_scenario(tmp_path), valley)


def test_stored_frames_may_lack_later_additions_but_not_be_newer():
    scenario = read_scenario(EXAMPLES / "valley")
    frames = scenario_to_frames(scenario)
    older = {
        name: frame.drop(columns="route", errors="ignore")
        for name, frame in frames.items()
        if name != "pools"
    }
    assert_same(scenario_from_frames(older), replace(scenario, trains=scenario.trains.assign(route="")))
    frames["settings"].loc[0, "value"] = "2"
    with pytest.raises(InputError, match="upgrade railrota"):
        scenario_from_frames(frames)


def typed_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    header = ["Train", "Origin", "Departure", "Destination", "Arrival", "km"]
    trains = [["Winter"], [], header, [101, "A", time(7, 5), "B", 8.05, 1.234]]
    for title, grid in {"Trains": trains + sheets.pop("more", []), **sheets}.items():
        sheet = book.create_sheet(title)
        for row in grid:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_as_a_planner_types_it(tmp_path):
    path = typed_workbook(
        tmp_path / "winter.xlsx",
        more=[
            [102.0, "B", "23:00", "A", timedelta(hours=24, minutes=20)],
            [103, "A", time(23), "B", datetime(1900, 1, 1, 1)],
        ],
        Settings=[["Setting", "Value"], ["Max units", 2], ["day_starts", time(4)]],
        Stations=[["station", "depot"], ["A", False]],
    )
    scenario = read_scenario(path)
    assert rows(scenario.trains, "train", "departure", "arrival", "km") == [
        ("101", 25_500, 29_100, 1.234),
        ("102", 82_800, 87_600, 0),
        ("103", 82_800, 90_000, 0),
    ]
    assert (scenario.settings.name, scenario.settings.rules.max_units, scenario.settings.day_starts) == (
        "winter",
        2,
        14_400,
    )
    assert rows(scenario.stations, "station", "depot") == [("A", False), ("B", True)]


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (
            {"more": [[2, "B", "9:00", "A", "10:00", "=F4*2"]]},
            "sheet Trains, row 5, column F: has a formula without",
        ),
        ({"more": [[2, "#REF!", "9:00", "A", "10:00"]]}, "row 5, column B: shows the error #REF!"),
        ({"Station": [["station"]]}, "did you mean 'stations'"),
        (
            {"settings": [["setting", "value"], ["horizont", "day"]]},
            "row 2: 'horizont' is not a known setting",
        ),
    ],
)
def test_a_fault_in_a_workbook_has_its_place(tmp_path, sheets, words):
    assert words in refusal(typed_workbook(tmp_path / "book.xlsx", **sheets))
