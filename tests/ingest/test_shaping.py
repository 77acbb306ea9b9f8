"""What is said once of a station, a route or a line: legs, needs by section, wires and closed lines."""

from dataclasses import replace

import pytest

import railrota
from railrota.calls import StationCall, fitted
from railrota.errors import InputError
from railrota.ingest import read_scenario, write_scenario
from railrota.ingest.shaping.when import When
from railrota.netgraph import expand
from railrota.netgraph.legs import whole_trains
from railrota.tables.cells import format_time
from tests.ingest.samples import assert_same, notes, refusal, rows, write_feed
from tests.support import write_scenario_files

# The line A B C D, 12.2 km from stop to stop, with an express that calls nowhere.
LINE = """
    up R daily - A 08:00 B 08:20 C 08:40 D 09:00
    down R daily - D 17:00 C 17:20 B 17:40 A 18:00
    short R daily - A 10:00 B 10:20
    fast S daily - D 08:10 A 08:45
"""
TYPES = (
    "unit_type,family,seats,cost_per_day,cost_per_km,needs_wires\nemu,f,100,900,1,yes\ndmu,f,100,1000,1,no"
)
STOPS = """
    Train,Station,Arr,Dep,km
    1,A,,08:00,0
    1,B,08:18,08:20,10
    1,C,09:00,,40
    2,C,,10:00,40
    2,B,10:40,10:42,10
    2,A,11:00,,0
"""


def line(tmp_path, week=False, runs=LINE, **tables):
    write_feed(tmp_path / "feed", runs)
    when = 'week = "2021-05-03"' if week else 'date = "2021-05-04"'
    toml = f'[rules]\nmax_units = 2\n[timetable]\nfile = "../feed"\n{when}'
    return write_scenario_files(tmp_path / "fleet", toml, **{"unit_types": TYPES} | tables)


def runs(scenario, *more):
    return {
        (row[0], *row[5:])
        if more
        else row[0]: f"{row[1]} {format_time(row[2])} {row[3]} {format_time(row[4])}"
        for row in rows(scenario.trains, "train", "origin", "departure", "destination", "arrival", *more)
    }


def cells(scenario, column):
    return dict(rows(scenario.trains, "train", column))


def test_trains_are_cut_into_legs_that_keep_their_number_length_price_and_direction(tmp_path):
    folder = line(
        tmp_path,
        stations="station,legs,coupling_time\nB,yes,3",
        routes="route,fare,cancel_cost\nR,6,600",
        turns="train,next_train,rule\nup,down,force",
    )
    scenario = read_scenario(folder)
    assert runs(scenario) == {
        "up#1": "A 08:00 B 08:17",
        "up#2": "B 08:20 D 09:00",
        "down#1": "D 17:00 B 17:37",
        "down#2": "B 17:40 A 18:00",
        "short": "A 10:00 B 10:20",
        "fast": "D 08:10 A 08:45",
    }
    assert "no dwell for 2 calls at B: the train is taken to arrive 3 min" in notes(scenario)
    assert whole_trains(scenario) == {
        (name, 1): [(f"{name}#1", 1), (f"{name}#2", 1)] for name in ("up", "down")
    }
    assert ("up#2", "down#1", "force") in rows(scenario.turns, "train", "next_train", "rule")
    up = scenario.trains[scenario.trains["number"] == "up"]
    assert up[["km", "fare", "cancel_cost"]].sum().tolist() == pytest.approx([36.7, 6, 600])
    arrives, leaves = cells(scenario, "arrival_side"), cells(scenario, "departure_side")
    assert arrives["up#1"] == arrives["short"] == leaves["down#2"] != leaves["up#2"] == arrives["down#1"]
    empty = scenario.deadheads[scenario.deadheads["origin"] == "B"]
    assert rows(empty, "destination", "departure_side") == [("A", leaves["down#2"]), ("D", leaves["up#2"])]


def test_a_station_at_which_no_train_is_cut_is_pointed_out(tmp_path):
    assert "no train calls at 'Bb' on its way, so none is cut there; did you mean 'B'?" in notes(
        read_scenario(line(tmp_path, stations="station,legs\nBb,yes"))
    )


@pytest.mark.slow
def test_a_peak_train_leaves_a_unit_half_way_and_the_exports_have_the_feeds_own_trips(tmp_path):
    folder = line(
        tmp_path,
        runs=LINE.rpartition("short")[0],
        stations="station,legs,coupling_time\nB,yes,3",
        routes="route,section,min_seats\nR,A B,200",
    )
    scenario = railrota.read_scenario(folder)
    plan = railrota.make_plan(scenario, time_limit=60, workers=1)
    assert plan.duties["train"].value_counts().to_dict() == {"up#1": 2, "up#2": 1, "down#1": 1, "down#2": 2}
    losses = " ".join(railrota.export_plan(scenario, plan, "tods", tmp_path / "out"))
    assert "Units join or leave 2 trips on the way" in losses and "lacks them" not in losses
    trips = (tmp_path / "out" / "trips.txt").read_text()
    far = plan.duties["duty"][plan.duties["train"] == "up#2"].item()
    assert f"up,R,railrota-20210504,{far}\n" in trips and "#" not in trips
    assert "up,down,5" in (tmp_path / "out" / "transfers.txt").read_text()
    railrota.export_plan(scenario, plan, "railml", tmp_path / "out.xml")
    text = (tmp_path / "out.xml").read_text()
    assert (text.count("<train "), text.count("<trainPartSequence "), text.count('Number="up#')) == (2, 4, 0)


@pytest.mark.parametrize(
    ("rules", "seats"),
    [
        ("*,B C,,,,,300", {"up": 300, "down": 300, "fast": 300}),
        ("*,B C,A,,,,300", {"down": 300, "fast": 300}),
        ("R,,D,,,,300", {"up": 300, "short": 300}),
        ("*,C D,,,08:30,09:00,300", {"up": 300}),
        ("*,,,,16:00,08:05,300", {"up": 300, "down": 300}),
        ("*,,,Sat-Sun,,,300", {}),
        ("S,,,Tue,,,300", {"fast": 300}),
        ("R,A B,,,,,300\nR,B D,,,,,100", {"up": 300, "down": 300, "short": 300}),
        ("R,,,,,,300\nR,A B,,,,,100", {"up": 300, "down": 300, "short": 100}),
        ("R,A B,,,,,300\nR,,,,,,100", {"up": 100, "down": 100, "short": 100}),
    ],
)
def test_needs_hold_by_section_direction_days_and_hours(tmp_path, rules, seats):
    scenario = read_scenario(line(tmp_path, routes=f"route,section,towards,days,from,to,min_seats\n{rules}"))
    assert {train: count for train, count in cells(scenario, "min_seats").items() if count} == seats
    assert ("no train meets the conditions" in notes(scenario)) == (not seats)


def test_a_need_on_some_days_gives_a_train_a_row_for_those(tmp_path):
    scenario = read_scenario(line(tmp_path, week=True, routes="route,days,demand\nS,,50\nS,Mon-Fri,200"))
    fast = scenario.trains[scenario.trains["train"] == "fast"]
    assert rows(fast, "days", "demand", "series") == [("12345", 200, "fast"), ("67", 50, "fast")]


def test_conditions_that_make_no_sense_are_refused(tmp_path):
    said = refusal(line(tmp_path, routes="route,section,towards,demand\nR,A,,1\nR,A Cc,,1\nR,,Dd,1"))
    assert "row 2, column section: is no section" in said
    assert "row 3, column section: no train calls at 'Cc'; did you mean 'C'?" in said
    assert "row 4, column towards" in said
    assert "no type may run all the way" in refusal(
        line(tmp_path, routes="route,section,unit_types\nR,A B,emu\nR,B D,dmu")
    )


def test_a_station_off_the_wires_binds_the_trips_and_empty_runs_that_pass_it(tmp_path):
    scenario = read_scenario(line(tmp_path, stations="station,legs,wires\nB,yes,\nC,,no"))
    diesel = {train for train, types in cells(scenario, "unit_types").items() if types == ("dmu",)}
    assert diesel == {"up#2", "down#1", "fast"}
    empty = {
        one + other: types
        for one, other, types in rows(scenario.deadheads, "origin", "destination", "unit_types")
    }
    assert empty == {"AB": (), "BA": ()} | dict.fromkeys(("AD", "DA", "BD", "DB"), ("dmu",))
    said = refusal(line(tmp_path, stations="station,wires\nC,no", routes="route,unit_types\nS,emu"))
    assert "stations.csv, row 2, column wires: 'fast' reaches 'C', but all the types" in said


def test_shorthand_in_a_frame_is_refused_and_not_ignored(tmp_path):
    scenario = read_scenario(line(tmp_path))
    with pytest.raises(InputError, match="takes effect only when files are read"):
        railrota.write_scenario(
            replace(scenario, stations=scenario.stations.assign(wires=False)), tmp_path / "x"
        )


def test_a_closed_line_cuts_trains_back_and_keeps_empty_runs_off(tmp_path):
    scenario = read_scenario(line(tmp_path, week=True), closed=["B|C|Tue|08:15|09:00"])
    assert {key: run for key, run in runs(scenario, "days").items() if key[0] not in ("down", "short")} == {
        ("up", "134567"): "A 08:00 D 09:00",
        ("up", "2"): "A 08:00 B 08:20",
        ("up+2", "2"): "C 08:40 D 09:00",
        ("fast", "134567"): "D 08:10 A 08:45",
    }
    assert "'fast' (08:10 from D on day 2) is cancelled" in notes(scenario)
    over = {one + other for one in "AB" for other in "CD"}
    closed = {one + other for one, other in rows(scenario.closures, "origin", "destination")}
    assert closed == over | {pair[::-1] for pair in over}
    write_scenario(scenario, tmp_path / "imported")
    assert_same(read_scenario(tmp_path / "imported"), scenario)


def test_a_row_closes_one_direction_and_stops_trains_only_with_trips(tmp_path):
    header = "origin,destination,from,to,trips\n"
    scenario = read_scenario(line(tmp_path, closures=header + "C,B,08:00,18:00,no"))
    assert len(scenario.trains) == 4
    assert {"".join(ends) for ends in rows(scenario.closures, "origin", "destination")} == {
        "CB",
        "CA",
        "DB",
        "DA",
    }
    scenario = read_scenario(line(tmp_path, closures=header + "C,B,08:00,18:00,yes"))
    assert sorted(runs(scenario)) == ["down", "down+2", "short", "up"]


def test_a_closure_on_one_date_parts_legs_only_on_that_date(tmp_path):
    folder = line(tmp_path, week=True, stations="station,legs\nB,yes")
    scenario = expand(read_scenario(folder, closed=["A|B|2021-05-05|08:00|08:10"]))
    assert sorted(day for train, day in whole_trains(scenario) if train == "up") == [1, 2, 4, 5, 6, 7]
    onward = scenario.trips().query("train == 'up#2'")
    assert (len(onward), rows(onward.dropna(), "day", "cancel_cost")) == (7, [(3, 10_000)])


@pytest.mark.parametrize(
    ("closed", "words"),
    [
        ("B|Cc|1|8:00|9:00", "did you mean 'C'"),
        ("B|C|Wed|8:00|9:00", "the planned date is day 2"),
        ("B|C|1|8:00", "give two stations"),
        ("B|C|1|8:00|8:00", "must end"),
    ],
)
def test_a_line_that_cannot_be_closed_is_refused(tmp_path, closed, words):
    assert words in refusal(line(tmp_path), closed=[closed])


def test_the_rest_of_a_row_holds_on_all_other_days_and_dates():
    assert When("12345").split(When("56", "2027-03-05", "2027-03-06")) == (
        When("5", "2027-03-05", "2027-03-06"),
        [When("1234"), When("5", "", "2027-03-04"), When("5", "2027-03-07", "")],
    )
    assert When("1").split(When("7").later(1)) == (When("1"), [])


@pytest.mark.parametrize("imported", ["", "imported", "imported.xlsx"])
def test_a_planners_own_stops_serve_for_legs_and_empty_runs_also_after_an_import(tmp_path, imported):
    folder = write_scenario_files(tmp_path / "own", timetable=STOPS)
    if imported:
        write_scenario(read_scenario(folder), tmp_path / imported)
        write_scenario(read_scenario(tmp_path / imported), folder := tmp_path / "again")
    (folder / "stations.csv").write_text("station,legs\nB,yes\n")
    scenario = read_scenario(folder)
    assert runs(scenario)["1#1"] == "A 08:00 B 08:18"
    assert cells(scenario, "km") == {"1#1": 10, "1#2": 30, "2#1": 30, "2#2": 10}
    assert ("B", "C", 40, 30) in rows(scenario.deadheads, "origin", "destination", "duration", "km")


def test_an_empty_run_that_is_deleted_after_an_import_stays_away(tmp_path):
    write_scenario(read_scenario(write_scenario_files(tmp_path / "own", calls=STOPS)), tmp_path / "imported")
    (tmp_path / "imported" / "deadheads.csv").write_text("origin,destination,duration\nA,C,50\n")
    assert rows(read_scenario(tmp_path / "imported").deadheads, "origin", "destination") == [("A", "C")]


def test_calls_follow_a_train_that_is_retimed_or_shortened():
    calls = tuple(StationCall(name, 600 * n, 600 * n + 60, 5.0 * n) for n, name in enumerate("ABCD"))
    assert fitted(calls, "B", 960, "D", 2200, 20)[1] == StationCall("C", 1500, 1560, 10)
    assert len(fitted(calls, "B", 960, "Z", 2200, 20)) == 2


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ("capacity\nA,2", "The depot has a limit at A, but the platforms have none"),
        ("platforms\nA,2", "The platforms are limited at A, but the depot is free and endless"),
        ("capacity,platforms\nA,2,2", ""),
        ("capacity,max_stay\nA,2,60", ""),
        ("platforms,depot\nA,2,no", ""),
    ],
)
def test_a_note_says_when_a_limit_does_nothing(tmp_path, stations, words):
    trains = "train,origin,departure,destination,arrival\n1,A,08:00,A,09:00"
    said = notes(read_scenario(write_scenario_files(tmp_path, trains=trains, stations=f"station,{stations}")))
    assert words in said and bool(said) == bool(words)


def test_a_through_train_that_is_cut_back_on_one_date_can_be_imported(tmp_path):
    feed = write_feed(tmp_path / "feed", "a R daily x A 08:00 B 08:20 C 08:40\nb R daily x C 08:42 D 09:00")
    scenario = read_scenario(feed, week="2021-05-03", through=True, closed=["B|C|2021-05-05|08:00|09:00"])
    write_scenario(scenario, tmp_path / "imported")
    assert rows(expand(read_scenario(tmp_path / "imported")).turns, "days") == [("12",), ("4567",)]
