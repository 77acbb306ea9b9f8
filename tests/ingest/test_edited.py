"""A scenario changed in Python is refused, or completed, as its files would be."""

from dataclasses import replace
from datetime import time, timedelta
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import railrota
from data_contracts.scenario import TABLES
from data_contracts.settings import declared
from railrota.ingest import read_scenario, validated
from railrota.netgraph import expand
from railrota.plan.files import read_plan
from tests.ingest.samples import assert_same, rows, write_feed
from tests.support import EXAMPLES, ROOT, write_scenario_files

STORED = ROOT / "tests/plan/format_1"


@pytest.fixture
def scenario(tmp_path):
    write_scenario_files(
        tmp_path,
        trains="""train,origin,departure,destination,arrival,km
            T1,Alby,08:00,New Borg,09:00,50
            T2,New Borg,10:00,Alby,11:00,50
            T3,Alby,12:00,C|D,13:00,1.125""",
        unit_types="unit_type,cost_per_day\nshort,0\nlong one,200",
        maintenance="service,max_km\nwash,900",
    )
    return railrota.read_scenario(tmp_path)


def changed(scenario, table, **columns):
    return replace(scenario, **{table: getattr(scenario, table).assign(**columns)})


def faults_of(scenario):
    with pytest.raises(railrota.InputError) as caught:
        validated(scenario)
    return caught.value.faults


@pytest.mark.parametrize(
    "call",
    [
        lambda scenario, plan, out: railrota.make_plan(scenario),
        lambda scenario, plan, out: railrota.revise_plan(scenario, plan),
        lambda scenario, plan, out: railrota.check_plan(scenario, plan),
        lambda scenario, plan, out: railrota.compare_plans(plan, plan, scenario),
        lambda scenario, plan, out: railrota.write_scenario(scenario, out),
        lambda scenario, plan, out: railrota.write_plan(scenario, plan, out),
        lambda scenario, plan, out: railrota.export_plan(scenario, plan, "xlsx", out),
    ],
)
def test_every_public_function_validates(scenario, tmp_path, call):
    words = "scenario.stations, row 1, column min_turn: must not be negative, but is -30"
    with pytest.raises(railrota.InputError, match=words):
        call(changed(scenario, "stations", min_turn=-30), read_plan(STORED / "plan"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("table", "column", "values", "row", "words"),
    [
        ("trains", "departure", [28_800, -60, 43_200], 2, "not a time"),
        ("trains", "departure", [28_800, nan, 43_200], 2, "needs a value"),
        ("trains", "arrival", [32_400, 36_000, 46_800], 2, "takes no time"),
        ("trains", "train", ["T1", "T2", "T1"], 3, "already runs in row 1"),
        ("trains", "km", [1, inf, 1], 2, "not a number"),
        ("trains", "km", [1, True, 1], 2, "not a number"),
        ("trains", "km", [1, [2], 1], 2, "not a number"),
        ("trains", "unit_types", [(), ["shrot"], ()], 2, "did you mean 'short'"),
        ("trains", "kms", [1, 2, 3], None, "did you mean 'km'"),
        ("unit_types", "available", [1, 2.5], 2, "whole number"),
        ("stations", "depot", [True, "maybe", False], 2, "not yes or no"),
    ],
)
def test_a_fault_names_its_table_row_and_column(scenario, table, column, values, row, words):
    scenario = replace(scenario, trains=scenario.trains.drop(columns="km"))
    (fault,) = faults_of(changed(scenario, table, **{column: values}))
    assert (fault.file, fault.row, fault.column) == (f"scenario.{table}", row, column)
    assert words in fault.message


@pytest.mark.parametrize("name", TABLES)
def test_every_table_is_validated(scenario, name):
    table = TABLES[name]
    wrong = pd.DataFrame({column: ["a\0"] for column in table.names})
    found = {(fault.file, fault.column) for fault in faults_of(replace(scenario, **{name: wrong}))}
    assert found >= {(f"scenario.{name}", column) for column in table.names}
    assert "give a pandas DataFrame" in str(faults_of(replace(scenario, **{name: 5})))


@pytest.mark.parametrize("section", ["rules", "costs", "soft", "replan"])
def test_every_setting_is_validated(scenario, section):
    own = getattr(scenario.settings, section)
    names = [column.name for column in declared(own)]
    settings = replace(scenario.settings, **{section: replace(own, **dict.fromkeys(names, "a\0"))})
    found = [fault.message.split(":")[0] for fault in faults_of(replace(scenario, settings=settings))]
    assert found == [f"{section}.{name}" for name in names]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"horizon": "month"}, "is not day or week"),
        ({"day_starts": 90_000}, "before 24:00"),
        ({"rules": {"max_units": 2}}, "dataclasses.replace"),
    ],
)
def test_a_faulty_setting(scenario, change, words):
    (fault,) = faults_of(replace(scenario, settings=replace(scenario.settings, **change)))
    assert words in fault.message


def test_a_change_in_place_is_seen(scenario):
    assert validated(scenario) is scenario
    scenario.trains.loc[1, "origin"] = ""
    assert faults_of(scenario)[0].column == "origin"
    scenario.trains.loc[1, "origin"] = "New Borg"
    scenario.stations.loc[1, "min_turn"] = -1
    assert faults_of(scenario)[0].column == "min_turn"


@pytest.mark.parametrize(
    "edit",
    [
        lambda trains: trains.astype({"departure": float, "reversals": "Int64", "origin": "category"}),
        lambda trains: trains.astype(object),
        lambda trains: trains.assign(min_seats=0, max_length=None, days=1234567, series=nan),
        lambda trains: trains.assign(unit_types=[[], set(), np.array([])], days=[range(1, 8)] * 3),
        lambda trains: trains.assign(departure=["08:00", time(10), timedelta(hours=12)]),
        lambda trains: trains[["km", "arrival", "destination", "departure", "origin", "train"]],
        lambda trains: trains.set_axis([7, 7, 0]),
        lambda trains: trains.set_index("train"),
    ],
)
def test_a_sensible_edit_is_normalised(scenario, edit):
    clean = validated(replace(scenario, trains=edit(scenario.trains)))
    assert_same(clean, scenario)
    assert clean.notes == scenario.notes != ()


def test_added_rows_take_the_defaults(scenario):
    new = {"train": 104, "origin": "Eke", "departure": 85_000, "destination": "Alby", "arrival": 600}
    trains = pd.concat([scenario.trains[1:], pd.DataFrame([new | {"unit_types": ["long one"]}])])
    clean = validated(replace(scenario, trains=trains))
    added = clean.trains.loc[2]
    assert (added.train, added.series, added.arrival, added.max_length) == ("104", "104", 87_000, inf)
    assert (added.unit_types, added.requires) == (("long one",), ())
    assert ("Eke", 10) in rows(clean.stations, "station", "min_turn")
    assert "Eke" in clean.maintenance["stations"][0]


@pytest.mark.parametrize("folder", [EXAMPLES / "valley", EXAMPLES / "north", ROOT / "tests/ops/regional"])
def test_an_unchanged_scenario_stays_as_it_is(folder):
    for scenario in (read := read_scenario(folder), expand(read)):
        assert_same(clean := validated(scenario), scenario)
        assert clean.notes == scenario.notes


def test_an_unchanged_feed_stays_as_it_is(tmp_path):
    runs = "a R daily - A 08:00 B 08:30 C 09:00\nb R weekdays - C 23:30 B 24:00 A 24:30"
    scenario = read_scenario(write_feed(tmp_path / "feed", runs), week="2021-03-08")
    assert_same(clean := validated(scenario), scenario)
    assert (clean.notes, clean.origin) == (scenario.notes, scenario.origin)
