"""`railrota inspect`: one table for every kind of input."""

import csv

import openpyxl
import pytest

from railrota.ingest import read_scenario, write_scenario
from railrota.ingest.inspection import inspect_timetable
from railrota_cli import run
from tests.ingest.samples import notes, rows
from tests.support import EXAMPLES, write_scenario_files

TRAINS = """
    train,origin,departure,destination,arrival,km,number,colour
    =a,A,08:00,B,09:00,60,,red
    b,B,10:00,A,11:00,600,102,red
    c,A,12:00,B,13:00,60,103,red
    d,A,12:00,B,13:00,60,104,red
    e,B,14:00,A,15:00,6,105,red
"""


def test_a_folders_suspects_have_their_place_and_public_number(tmp_path):
    table = inspect_timetable(write_scenario_files(tmp_path, trains=TRAINS))
    assert rows(table[table["kind"] != "note"], "kind", "file", "row", "train", "trip") == [
        ("distance", "trains.csv", 3, "102", "b"),
        ("distance", "trains.csv", 6, "105", "e"),
        ("duplicate", "trains.csv", 5, "104", "d"),
        ("speed", "trains.csv", 3, "102", "b"),
    ]
    assert "'b' covers 600 km from B to A in 60 min" in notes(read_scenario(tmp_path))


def test_a_readers_plain_note_is_listed_with_its_place_and_a_summary_is_not(tmp_path):
    table = inspect_timetable(write_scenario_files(tmp_path, trains=TRAINS))
    ((file, what),) = rows(table[table["kind"] == "note"], "file", "what")
    assert (file, "colour" in what) == ("trains.csv", True)


def test_a_workbook_is_inspected_like_a_folder(tmp_path):
    scenario = read_scenario(write_scenario_files(tmp_path / "folder", trains=TRAINS))
    write_scenario(scenario, tmp_path / "book.xlsx")
    table = inspect_timetable(tmp_path / "book.xlsx")
    assert rows(table, "kind", "row") == [("distance", 3), ("distance", 6), ("duplicate", 5), ("speed", 3)]


def test_faults_are_listed_beside_the_rest_and_end_the_command_as_bad_input(tmp_path, capsys):
    folder = write_scenario_files(tmp_path, trains=TRAINS.replace("14:00", "soon"))
    assert rows(inspect_timetable(folder)[:1], "kind", "file", "row") == [("fault", "trains.csv", 6)]
    assert run(["inspect", str(folder)]) == 2
    assert "speed 1" in capsys.readouterr().out


def test_a_sound_timetable_has_nothing_to_list(capsys):
    assert run(["inspect", str(EXAMPLES / "valley")]) == 0
    assert capsys.readouterr().out == "Nothing is suspect.\n"


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_the_written_list_keeps_names_as_text(tmp_path, name):
    folder = write_scenario_files(tmp_path / "in", trains=TRAINS.replace("60,,red", "6000,,red"))
    assert run(["inspect", str(folder), "--out", str(tmp_path / name)]) == 0
    if name.endswith(".csv"):
        header, first, *_ = csv.reader((tmp_path / name).read_text("utf-8").splitlines())
        assert dict(zip(header, first, strict=True))["train"] == "'=a"
    else:
        cell = openpyxl.load_workbook(tmp_path / name).active["D2"]
        assert (cell.value, cell.data_type) == ("=a", "s")


def test_the_list_never_replaces_the_input(tmp_path):
    trains = write_scenario_files(tmp_path, trains=TRAINS) / "trains.csv"
    before = trains.read_bytes()
    assert run(["inspect", str(tmp_path), "--out", str(trains)]) == 2
    assert trains.read_bytes() == before
