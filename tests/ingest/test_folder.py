"""Defaults, and the faults and notes of a scenario folder."""

from math import inf, isnan

import pytest

from docs import declarations
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from tests.ingest.samples import faults, notes, refusal, rows
from tests.support import make_scenario, shared, write_scenario_files

HEADER = "train,origin,departure,destination,arrival,km"
TRAINS = f"{HEADER}\nT1,Alby,08:00,Borg,09:00,50\nT2,Borg,10:00,Alby,11:00,50"
PATTERN = "pattern,origin,destination,first,last,every,duration"


def test_defaults():
    scenario = make_scenario(trains=TRAINS)
    train = scenario.trains.iloc[0]
    assert (train.series, train.max_length, train.unit_types, train.departure_side) == ("T1", inf, (), "A")
    assert isnan(train.cancel_cost)
    assert rows(scenario.stations, "station", "min_turn", "depot") == [("Alby", 10, True), ("Borg", 10, True)]
    assert rows(scenario.unit_types, "unit_type", "family", "cost_per_day") == [("unit", "unit", 10_000)]
    assert scenario.settings.costs.empty_km == 1
    assert make_scenario(trains=TRAINS, unit_types="unit_type,available\nu,3").settings.costs.empty_km == 0


def test_lists_and_days():
    scenario = make_scenario(
        'horizon = "Week"',
        trains=f"{HEADER},days\nT,New York,08:00,Newark,09:00,5,1-3 7",
        maintenance="service,max_km,stations\nwash,9,New York|\ncheck,9,",
    )
    assert scenario.trips()["day"].tolist() == [1, 2, 3, 7]
    assert scenario.maintenance["stations"].tolist() == [("New York",), ("New York", "Newark")]


def test_patterns_expand_once_and_past_midnight():
    scenario = make_scenario(patterns=f"{PATTERN}\nP,A,B,23:00,00:10,30,45.5\nP,A,B,06:00,06:08,7.5,40")
    assert scenario.trains["train"].tolist() == ["P@23:00", "P@23:30", "P@24:00", "P@06:00", "P@06:07"]
    assert rows(scenario.trains, "departure", "arrival")[1:3] == [(22_050, 24_450), (82_800, 85_530)]
    assert expand(scenario) is scenario
    assert not scenario.trips()["candidate"].any()


def test_with_missions_only_mandatory_trains_must_run():
    scenario = make_scenario(
        patterns=f"{PATTERN}\nP,A,B,08:00,09:00,60,30",
        missions="mission,pattern,min_trains\nM,P,1",
        mandatory="train\nP@09:00",
    )
    assert scenario.trips()["candidate"].tolist() == [True, False]
    assert rows(scenario.missions, "target_trains", "arrives_to") == [(1, inf)]


@pytest.mark.parametrize(
    ("table", "text", "place", "words"),
    [
        (
            "trains",
            "train,origin,depature,destination,arrival",
            "1, column depature",
            "did you mean 'departure'",
        ),
        ("trains", "train,origin,departure,arrival", "1, column destination", "is missing"),
        ("trains", f"{TRAINS}\nT1,Alby,12:00,Borg,13:00,", "4, column train", "already runs in row 2"),
        ("trains", f"{TRAINS}\nT3,Alby,12:00,Borg,12:00,", "4, column arrival", "takes no time"),
        ("trains", f"{TRAINS}\nT3,,12:00,Borg,13:00,", "4, column origin", "is empty"),
        ("trains", f"{TRAINS}\nT3,Alby,12:00,Borg,13:00,inf", "4, column km", "not a number"),
        (
            "trains",
            f"{HEADER},unit_types\nT,A,1:00,B,2:00,1,unti",
            "2, column unit_types",
            "did you mean 'unit'",
        ),
        ("trains", f"{HEADER},days\nT,A,1:00,B,2:00,1,08", "2, column days", "not a set of days"),
        ("patterns", f"{PATTERN}\nP,A,B,08:00,09:00,0,30", "2, column every", "at least 1"),
        ("patterns", f"{PATTERN}\nP,A,B,08:00,09:00,60,0", "2, column duration", "more than 0"),
        (
            "patterns",
            f"{PATTERN}\nP,A,B,08:00,09:00,60,9\nP,A,B,09:00,09:00,60,9",
            "3, column pattern",
            "P@09:00",
        ),
        ("stations", "station,min_trun\nAlby,5", "1, column min_trun", "did you mean 'min_turn'"),
        ("stations", "station\nAlby\nAlby", "3, column station", "already has row 2"),
        ("stations", "station,depot\nAlby,maybe", "2, column depot", "not yes or no"),
        ("stations", "station,orientation\nAlby,leeding", "2, column orientation", "did you mean 'leading'"),
        ("unit_types", "unit_type,cost_per_day\nu,-5", "2, column cost_per_day", "negative"),
        ("unit_types", "unit_type,available\nu,2.5", "2, column available", "whole number"),
        ("unit_types", "unit_type,uses\nu,wagon", "2, column uses", "no pool 'wagon'"),
        (
            "depots",
            "station,unit_type,min_start,max_start\nAlby,unit,3,2",
            "2, column max_start",
            "min_start",
        ),
        ("deadheads", "origin,destination,duration\nA,B,5\nA,B,6", "3, column destination", "already has"),
        ("turns", "train,next_train,rule\nT1,T22,force", "2, column next_train", "did you mean 'T2'"),
        ("turns", "train,next_train,rule\nT1,T2,force\nT1,T2,forbid", "3, column next_train", "already has"),
        ("turn_costs", "from_minutes,to_minutes,cost\n30,20,1", "2, column to_minutes", "from_minutes"),
        ("maintenance", "service,stations\nwash,Albi", "2, column stations", "did you mean 'Alby'"),
        ("missions", "mission,pattern\nM,P", "2, column pattern", "no pattern 'P'"),
        (
            "portions",
            "kind,front,rear\nsplit,T1,T2",
            "2, column rear",
            "must share their origin and departure",
        ),
        ("exclusions", "train,other\nT1,T1", "2, column other", "same train twice"),
        ("compositions", "composition\nunit unit\nunit|unit", "3, column composition", "already has"),
    ],
)
def test_a_fault_is_named_once_with_its_place(tmp_path, table, text, place, words):
    (fault,) = faults(write_scenario_files(tmp_path, **{"trains": TRAINS, table: text}))
    assert str(fault).startswith(f"{table}.csv, row {place}: ")
    assert words in fault.message


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[rules]\nmax_unit = 2", "row 2: 'rules.max_unit' is not a known setting; did you mean 'max_units'"),
        ("max_units = 2", "did you mean 'max_units' under [rules]"),
        ("[cost]\nshunt = 2", "did you mean 'shunt' under [costs]"),
        ("[costs]\nshunt = nan", "not a number"),
        ("[costs]\nshunt = 2,5", "row 2: is not TOML"),
        ("[rules]\nmax_units = 0", "at least 1"),
        ('horizon = "month"', "not day or week"),
        ('day_starts = "24:00"', "before 24:00"),
        ("format = 2\nnovelty = 1", "upgrade railrota"),
        ('[timetable]\ndate = "2027-01-04"', "this scenario names none"),
    ],
)
def test_a_faulty_setting(tmp_path, toml, words):
    assert words in refusal(write_scenario_files(tmp_path, toml, trains=TRAINS))


def test_all_faults_come_at_once_and_none_follows_from_another(tmp_path):
    write_scenario_files(
        tmp_path,
        "nmae = 'x'",
        trains=TRAINS.replace("08:00", "soon").replace("11:00,50", "11:00,-1"),
        turns="train,next_train,rule\nT1,T2,force",
        depots="station,unit_type\nAlby,bus",
        unit_type="unit_type\nu",
    )
    assert [(fault.file, fault.row, fault.column) for fault in faults(tmp_path)] == [
        ("depots.csv", 2, "unit_type"),
        ("scenario.toml", 1, ""),
        ("trains.csv", 2, "departure"),
        ("trains.csv", 3, "km"),
        ("unit_type.csv", None, ""),
    ]


def test_a_sound_cell_is_checked_though_its_row_has_another_fault(tmp_path):
    write_scenario_files(tmp_path, trains=f"{HEADER},unit_types\nT,A,soon,B,09:00,1,tram")
    assert {fault.column for fault in faults(tmp_path)} == {"departure", "unit_types"}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stations": "station,colour\nAlby,red"}, "the unknown column 'colour' is not used"),
        ({"stations": "station\nAlbyy"}, "no train starts or ends at 'Albyy'; did you mean 'Alby'?"),
        ({"unit_types": "unit_type\nfree"}, "'free' has no cost_per_day and no limit"),
        ({"budget": "a,b"}, "budget.csv: is not a known file"),
        (
            {"trains": TRAINS.replace("T2,Borg", "T2,BORG")},
            "'BORG' and 'Borg' are planned as different stations",
        ),
        ({"maintenance": "service\nwash"}, "never due"),
        (
            {"unit_types": "unit_type,seats"},
            "unit_types.csv: has no rows, so the default 'unit' runs every train",
        ),
        (
            {"trains": TRAINS.replace("09:00,50", "09:00,"), "maintenance": "service,max_km\nwash,500"},
            "max_km of a service: 'T1' from Alby to Borg has no km. ",
        ),
    ],
)
def test_what_is_valid_but_odd_is_noted(tables, words):
    assert words in notes(make_scenario(**{"trains": TRAINS} | tables))


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("Borg,09:10,Alby,10:00,1", None),
        (
            "Borg,09:05,Alby,10:00,1",
            "made a day later, or when that train next runs: 'T1' to 'T2' has 5 min at Borg, but needs 10",
        ),
        ("Borg,09:05,Alby,10:00,2", None),
        ("Borg,08:50,Alby,10:00,1", "arrives at 09:00, after the departure at 08:50"),
        ("Borg,05:00,Alby,06:00,1234567", None),
        ("Cove,09:45,Alby,10:00,1", "has 45 min at Borg, but needs 50"),
    ],
)
def test_a_forced_turn_that_is_too_short_is_noted(second, words):
    scenario = make_scenario(
        'horizon = "week"',
        trains=f"train,origin,departure,destination,arrival,days\nT1,Alby,08:00,Borg,09:00,1\nT2,{second}",
        turns="train,next_train,rule\nT1,T2,force",
        deadheads="origin,destination,duration\nBorg,Cove,30",
    )
    assert words in notes(scenario) if words else not scenario.notes


def test_options_on_a_folder(tmp_path):
    write_scenario_files(tmp_path, trains=TRAINS, deadheads="origin,destination,duration\nAlby,Borg,5")
    scenario = read_scenario(tmp_path / "scenario.toml", min_turn=3, deadheads=False)
    assert set(scenario.stations["min_turn"]) == {3}
    assert scenario.deadheads.empty
    assert "date applies to a GTFS feed" in refusal(tmp_path, date="2027-01-04")
    assert "must not be negative" in refusal(tmp_path, min_turn=-1)


def test_what_is_no_input(tmp_path):
    (tmp_path / "notes.pdf").write_bytes(b"%PDF")
    assert "there is no timetable" in refusal(tmp_path)
    assert "no known kind of input" in refusal(tmp_path / "notes.pdf")
    assert "did you mean 'notes.pdf'" in refusal(tmp_path / "note.pdf")


@pytest.mark.slow
def test_every_benchmark_reads_without_a_note():
    folders = [path.parent for path in shared("benchmarks").glob("*/scenario.toml")]
    assert folders
    notes = [(folder.name, note) for folder in folders for note in read_scenario(folder).notes]
    # The depots of those made-up instances are limited, and their platforms are not.
    assert [note for name, note in notes if not (name.startswith("multidepot") and "platforms" in note)] == []


def test_the_documented_tables_are_current():
    assert declarations.PAGE.read_text(encoding="utf-8") == declarations.current_page()
