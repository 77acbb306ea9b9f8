"""Which of a feed's trips are trains, which stops are one station, and where lines meet."""

import pytest

from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.plan.lines import line_notes
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.check.plans import make_plan
from tests.ingest.feed_cases import CASES, suspects
from tests.ingest.samples import notes, rows, write_feed
from tests.support import write_scenario_files

STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station"
ENDS_AND_STARTS = "a R daily - A 08:00 X 09:00\nb R daily - Y 10:00 A 11:00"
TWO_LINES = """
    a R daily - A 08:00 X 09:00
    b R daily - X 10:00 A 11:00
    c R daily - B 08:00 Y 09:00
    d R daily - Y 10:00 B 11:00
"""


def numbered(folder, runs):
    """A trip's public number is what follows the underscore in its id."""
    ids = [run.split()[0] for run in runs.strip().splitlines()]
    trips = "".join(f"{id_},R,daily,{id_.partition('_')[2]}\n" for id_ in ids)
    return write_feed(folder, runs, trips="trip_id,route_id,service_id,trip_short_name\n" + trips)


@pytest.mark.slow
def test_two_stops_with_one_false_position_need_two_units():
    scenario = read_scenario(CASES / "placeholder-coords")
    assert scenario.stations["station"].tolist() == ["A", "Northfield", "Southmoor"]
    assert solve(expand(scenario), Options(time_limit=60)).units == 2


@pytest.mark.parametrize(
    ("runs", "one", "other", "verdict"),
    [
        (ENDS_AND_STARTS, "Northfield,50,8,", "Southmoor,50,8,", "kept apart"),
        (ENDS_AND_STARTS, "Town North,50,8,", "Town South,50,8,", "kept apart"),
        (ENDS_AND_STARTS, "Hill,50,8,", "Hill Station,50,8,", "joined"),
        (ENDS_AND_STARTS, "Hill Road,50,8,P", "Market,50.002,8,Q", "joined"),
        (ENDS_AND_STARTS, "Hill,50,8,P", "Hill (lower level),50.004,8,Q", "joined"),
        (ENDS_AND_STARTS, "Hill,50,8,", "Hill,12,8,", "joined"),
        (TWO_LINES, "Hill,50,8,P", "Hill,50.001,8,Q", "joined"),
        (TWO_LINES, "Hill,50,8,P", "Hill,50.004,8,Q", "kept apart"),
        (TWO_LINES, "Hill,50,8,", "Market,50.0003,8,", "kept apart"),
        (TWO_LINES, "Hill,,,", "Hill,,,", "kept apart"),
    ],
)
def test_stops_are_joined_on_evidence(tmp_path, runs, one, other, verdict):
    parents = f"P,{one.removesuffix('P')}\nQ,{other.removesuffix('Q')}\n" * one.endswith("P")
    stops = f"{STOPS}\nA,Town,50.5,8,\nB,Port,49.5,8,\n{parents}X,{one}\nY,{other}"
    scenario, found = suspects(write_feed(tmp_path, runs, stops=stops))
    assert [kind for kind, *_ in found if kind != "position"] == [verdict]
    assert len(set(scenario.stations["station"]) - {"Town", "Port"}) == (1 if verdict == "joined" else 2)


def test_the_note_names_every_stop_that_was_joined(tmp_path):
    stops = [f"{side}{n},Halt{'xyzuvwq'[n]} {side},50.{n},8," for n in range(7) for side in ("NB", "SB")]
    runs = [
        f"{side} R daily - " + " ".join(f"{side}{n} {8 + k}:00" for k, n in enumerate(order))
        for side, order in (("NB", range(7)), ("SB", range(6, -1, -1)))
    ]
    said = notes(read_scenario(write_feed(tmp_path, "\n".join(runs), stops="\n".join([STOPS, *stops]))))
    assert all(stop.split(",")[1] in said for stop in stops)


def test_trains_published_twice_are_named_with_the_flag_that_plans_them_once():
    twice, once = (read_scenario(CASES / "duplicate-train", duplicates=keep) for keep in (True, False))
    assert (len(twice.trains), once.trains["train"].tolist()) == (4, ["T1", "T2"])
    assert "101 (trip 'U1') repeats 101 (trip 'T1') from A at 08:00 to C" in notes(twice)
    assert "102 (trip 'U2')" in notes(twice)
    assert "--no-duplicates" in notes(twice)


@pytest.mark.parametrize(
    ("other", "kind", "planned"),
    [
        ("b_7 R daily - A 08:00 D 09:00", "duplicate", 1),
        ("b_7 R daily - B 08:20 C 08:40", "duplicate", 1),
        ("b_1 R daily - A 08:00 B 08:21 C 08:40 D 08:59", "duplicate", 1),
        ("b_1 R daily - C 08:40 D 09:00 E 09:50", "overlap", 2),
        ("b_7 R daily - A 08:00 B 08:20 C 08:40 E 08:58", "overlap", 2),
        ("b_7 R daily - A 08:01 B 08:21 C 08:41 D 09:01", None, 2),
        ("b_7 R daily - A 08:00 E 08:30", None, 2),
        ("b_1 R daily - D 09:00 E 09:30", None, 2),
    ],
)
def test_a_train_published_twice_in_whole_or_in_part(tmp_path, other, kind, planned):
    feed = numbered(tmp_path, f"a_1 R daily - A 08:00 B 08:20 C 08:40 D 09:00\n{other}")
    scenario, found = suspects(feed, duplicates=False)
    assert [each[0] for each in found] == [kind] * bool(kind)
    assert (len(scenario.trains), "a_1" in set(scenario.trains["train"])) == (planned, True)


def test_a_copy_is_left_out_only_on_the_days_when_both_run_also_across_midnight(tmp_path):
    runs = "a R weekdays - A 24:10 B 24:40\nb R daily - A 00:10 B 00:40"
    scenario = read_scenario(write_feed(tmp_path, runs), week="2021-05-03", duplicates=False)
    assert sum(map(len, scenario.trains["days"])) == 7


def test_a_trips_own_route_type_decides():
    assert read_scenario(CASES / "bus-trip-route-type").trains["train"].tolist() == ["T1", "T2"]


def test_a_train_under_a_bus_route_is_planned(tmp_path):
    trips = "trip_id,route_id,service_id,trip_route_type\na,bus,daily,106\nb,bus,daily,"
    feed = write_feed(tmp_path, "a bus daily - A 08:00 B 09:00\nb bus daily - B 10:00 A 11:00", trips=trips)
    assert read_scenario(feed).trains["train"].tolist() == ["a"]


def test_a_trip_on_demand_is_left_out_by_name():
    scenario = read_scenario(CASES / "flex")
    assert scenario.trains["train"].tolist() == ["t1", "t2"]
    assert "R2 (trip 'od') has pickup windows and no times" in notes(scenario)


def test_a_timed_trip_with_a_stop_on_demand_is_planned(tmp_path):
    calls = """trip_id,arrival_time,departure_time,stop_id,stop_sequence,start_pickup_drop_off_window
        t,8:00:00,8:00:00,A,1,
        t,,,,2,8:05:00
        t,8:30:00,8:30:00,B,3,"""
    feed = write_feed(tmp_path, "t R daily - A 08:00 B 08:30", stop_times=calls)
    assert rows(read_scenario(feed).trains, "origin", "destination") == [("A", "B")]


def metro(folder, red):
    routes = "route_id,route_short_name,route_type\nb,Blue,1\nr,Red,1"
    return write_feed(folder, f"one b daily - A 08:00 Hub 08:20 B 08:40\ntwo r daily - {red}", routes=routes)


@pytest.mark.parametrize(
    ("red", "options", "words"),
    [
        ("C 09:00 Hub 09:20 D 09:40", {}, "the metro lines Blue and Red meet at Hub, but share no track"),
        ("B 09:00 C 09:20", {"deadheads": False}, "the metro lines Blue and Red meet at B"),
        ("A 09:00 Hub 09:20 D 09:40", {}, "the metro lines Blue, Red share track"),
        ("C 09:00 Hub 09:20 D 09:40", {"deadheads": False}, ""),
        ("C 09:00 D 09:40", {}, ""),
    ],
)
def test_a_note_says_where_units_may_pass_between_metro_lines(tmp_path, red, options, words):
    said = notes(read_scenario(metro(tmp_path, red), **options))
    assert words in said
    assert ("Units may pass between lines" in said) == bool(words)


def test_metro_lines_with_fleets_of_their_own_get_no_note(tmp_path):
    metro(tmp_path / "feed", "B 09:00 C 09:20")
    folder = write_scenario_files(
        tmp_path / "fleet",
        '[timetable]\nfile = "../feed"',
        unit_types="unit_type,cost_per_day\nblue,1\nred,1",
        routes="route,unit_types\nBlue,blue\nRed,red",
    )
    assert "Units may pass" not in notes(read_scenario(folder))


@pytest.mark.parametrize(
    ("duties", "words"),
    [
        (["1: blue red C-A-12:00"], "The changes of line are 2 between Blue and Red."),
        (["1: blue B-A-12:00", "2: red C-B-12:00"], "no unit passes between lines"),
    ],
)
def test_a_plan_says_whether_its_units_do_pass_between_lines(tmp_path, duties, words):
    runs = "blue Blue daily - A 08:00 B 08:20\nred Red daily - B 09:00 C 09:20"
    scenario = read_scenario(write_feed(tmp_path, runs, routes="route_id,route_type\nBlue,1\nRed,1"))
    (note,) = line_notes(scenario, make_plan(scenario, *duties))
    assert words in note
