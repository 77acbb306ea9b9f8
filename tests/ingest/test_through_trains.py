"""A feed's through trains are recognised, and a plan is read with them only if it was made with them."""

import json
from dataclasses import replace

import pytest

import railrota
from railrota.ingest import read_scenario, scenario_from_frames, scenario_to_frames
from railrota.interpretation import UNRECORDED
from railrota_cli import run
from tests.check.plans import make_plan
from tests.ingest.feed_cases import CASES
from tests.ingest.samples import notes, rows, write_feed
from tests.support import shared, write_scenario_files

LINKS = "from_trip_id,to_trip_id,transfer_type\n"
ONWARD = "a R daily x A 08:00 B 08:30\nb R daily x B 08:32 C 09:00"
WINGS = """
    a R daily - A 08:00 B 08:30
    b R daily - B 08:32 C 09:00
    c S daily - B 08:34 D 09:00
    d R daily - B 08:36 E 09:00
    e R daily - F 08:00 B 08:28
"""


def through(scenario):
    return rows(scenario.turns[scenario.turns["rule"] == "through"], "train", "next_train")


def fleet(tmp_path, toml="", **tables):
    return write_scenario_files(tmp_path / "fleet", f'{toml}\n[timetable]\nfile = "../feed"', **tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "units", "cut"),
    [("through-train-linked", 1, 2), ("through-train-block", 1, 2), ("wing-three-trips", 2, 3)],
)
def test_through_trains_save_units(case, units, cut):
    for switch, expected in (None, units), (False, cut):
        scenario = railrota.read_scenario(CASES / case, through=switch)
        plan = railrota.make_plan(scenario, time_limit=60, workers=1)
        assert (plan.units, plan.interpretation.through) == (expected, switch is None)
        assert ("--no-through" if switch is None else "--through keeps") in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("runs", "links", "options", "joined"),
    [
        (ONWARD, "", {}, True),
        (ONWARD, "", {"min_turn": 2}, False),
        (ONWARD, "a,b,4", {"min_turn": 2}, True),
        (ONWARD, "a,b,5", {}, False),
        (ONWARD.replace("C", "A"), "", {}, False),
        (ONWARD.replace("08:32", "08:28"), "a,b,4", {}, False),
        (ONWARD.replace("B 08:32", "D 08:32"), "a,b,4", {}, False),
    ],
)
def test_a_link_or_a_block_that_goes_on_too_soon_is_a_through_train(tmp_path, runs, links, options, joined):
    scenario = read_scenario(write_feed(tmp_path, runs, transfers=LINKS + links), **options)
    assert through(scenario) == [("a", "b")] * joined
    assert ("goes on as" in notes(scenario)) == (links == "a,b,4" and not joined)
    if joined:
        assert rows(scenario.trains, "departure_side", "arrival_side") == [("A", "A"), ("B", "A")]


def test_a_link_holds_on_the_days_on_which_its_trips_meet_also_across_midnight(tmp_path):
    runs = "a R daily - A 23:00 B 23:58\nb R weekdays - B 00:02 C 01:00"
    scenario = read_scenario(write_feed(tmp_path, runs, transfers=LINKS + "a,b,4"), week="2021-05-03")
    assert rows(scenario.turns, "train", "next_train", "days") == [("a", "b", "12347")]


def test_each_run_of_a_repeated_trip_goes_on_as_the_next(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\na,08:00:00,10:00:00,3600\nb,08:32:00,10:00:00,3600"
    scenario = read_scenario(write_feed(tmp_path, ONWARD, transfers=LINKS + "a,b,4", frequencies=periods))
    assert through(scenario) == [("a@08:00:00", "b@08:32:00"), ("a@09:00:00", "b@09:32:00")]


@pytest.mark.parametrize(
    ("links", "toml", "tables", "kept", "words"),
    [
        ("ab ac ad", "", {}, "ab ac", "two, at most"),
        ("ab ac eb", "", {}, "ab ac", "both split off and joined on"),
        ("ab ac", "[rules]\nmax_units = 1", {}, "ab", "max_units is 1"),
        ("ab ac", "", {"turns": "train,next_train,rule\na,b,forbid"}, "ac", "Recognised 1 through"),
        (
            "ab ac",
            "",
            {"unit_types": "unit_type,available\nx,9\ny,9", "routes": "route,unit_types\nR,x\nS,y"},
            "ab",
            "no type may run both",
        ),
    ],
)
def test_through_trains_that_no_plan_could_keep_are_named(tmp_path, links, toml, tables, kept, words):
    write_feed(tmp_path / "feed", WINGS, transfers=LINKS + "".join(f"{a},{b},4\n" for a, b in links.split()))
    scenario = read_scenario(fleet(tmp_path, toml, **tables))
    assert through(scenario) == [tuple(pair) for pair in kept.split()]
    assert words in notes(scenario)


def cut_plan(folder):
    """The plan of `through-train-block` as the first release made it, with no record of its reading."""
    scenario = railrota.read_scenario(CASES / "through-train-block", through=False)
    railrota.write_plan(scenario, make_plan(scenario, "1: T1a T2b", "2: T1b T2a"), folder)
    summary = json.loads((folder / "summary.json").read_text())
    del summary["reading"]
    (folder / "summary.json").write_text(json.dumps(summary))
    return railrota.read_plan(folder)


@pytest.mark.slow
def test_a_plan_without_a_record_is_checked_and_replanned_without_through_trains(tmp_path):
    feed, plan = CASES / "through-train-block", cut_plan(tmp_path / "old")
    assert plan.interpretation == UNRECORDED
    assert railrota.check_plan(railrota.read_scenario(feed), plan).passed
    assert not railrota.check_plan(railrota.read_scenario(feed, through=True), plan).passed
    assert run(["check", str(feed), str(tmp_path / "old")]) == 0
    assert run(["check", str(feed), str(tmp_path / "old"), "--through"]) == 1
    replan = ["replan", str(feed), "--reference", str(tmp_path / "old"), "--direct", "--workers", "1"]
    for flags, units in ([], 2), (["--through"], 1):
        assert run([*replan, *flags, "--out", str(tmp_path / "new")]) == 0
        assert railrota.read_plan(tmp_path / "new").units == units


def test_the_reading_outlasts_the_store():
    scenario = read_scenario(CASES / "through-train-block")
    scenario = replace(scenario, interpretation=replace(scenario.interpretation, closed=("A|B|1|1:00|2:00",)))
    assert scenario_from_frames(scenario_to_frames(scenario)).interpretation == scenario.interpretation


@pytest.mark.slow
def test_all_of_septas_through_trains_go_on_without_reversing_and_save_six_units():
    scenario = read_scenario(shared("data/gtfs/septa-rail-2018.zip"))
    trains = scenario.trains.set_index("train")
    sides = [
        (trains["arrival_side"][one], trains["departure_side"][other]) for one, other in through(scenario)
    ]
    assert len(sides) == 282
    assert all(one != other for one, other in sides)
    assert railrota.make_plan(scenario, rounds=0, workers=1).units == 75
