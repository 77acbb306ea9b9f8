"""A feed's positions, distances and times are tested against each other."""

import pytest

from railrota.ingest import read_scenario
from railrota.ingest.inspection import inspect_timetable
from tests.ingest.feed_cases import CASES, suspects
from tests.ingest.samples import notes, rows, write_feed

STOPS = "ABCDE"
TIMES = ["08:00", "08:10", "08:20", "08:30", "08:40"]
KM = [0, 12, 24, 36, 48]


def line(folder, times=TIMES, km=None, north=None):
    """Five stops 11 km apart. Train 101 has these figures, and trains 102 and 103 have sound ones."""
    trips = {"101": (STOPS, times, km), "102": (STOPS[::-1], [f"09:{m}0" for m in range(5)], km and KM)}
    trips["103"] = STOPS, [f"10:{m}0" for m in range(5)], km and KM
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled"]
    for number, (stops, clock, stated) in trips.items():
        for place, stop in enumerate(stops):
            calls.append(
                f"t{number},{clock[place]},{clock[place]},{stop},{place},{stated[place] if stated else ''}"
            )
    positions = {stop: 50 + place / 10 for place, stop in enumerate(STOPS)} | (north or {})
    return write_feed(
        folder,
        "",
        trips="trip_id,route_id,service_id,trip_short_name\n" + "\n".join(f"t{n},R,daily,{n}" for n in trips),
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "\n".join(f"{s},{s}ton,{at},8" for s, at in positions.items()),
        stop_times="\n".join(calls),
    )


def changed(figures, place, value):
    return [*figures[:place], value, *figures[place + 1 :]]


def first_train(feed):
    scenario, found = suspects(feed)
    train = scenario.trains.set_index("train").loc["t101"]
    return (train["departure"] // 60, train["arrival"] // 60, train["km"]), found


def test_stated_km_hold_against_a_wrong_position():
    scenario = read_scenario(CASES / "stated-km-overridden")
    assert rows(scenario.trains, "train", "km")[:3] == [("T1", 72), ("T2", 72), ("T3", 53)]
    assert "B would lie 256 km from A, but the feed states 36 km" in notes(scenario)
    assert ("A", "C", 72) in rows(scenario.deadheads, "origin", "destination", "km")


@pytest.mark.parametrize("km", [None, KM, changed(KM, 2, "")])
def test_sound_figures_are_left_alone(tmp_path, km):
    assert first_train(line(tmp_path, km=km)) == ((480, 520, 48 if km else 48.9), [])


@pytest.mark.parametrize(
    ("stop", "north", "km"),
    [("A", 47, None), ("B", 8, None), ("C", 50.6, None), ("C", 50.4, KM), ("E", 51.5, KM)],
)
def test_a_wrong_position_is_named_and_changes_no_length(tmp_path, stop, north, km):
    (*_, length), found = first_train(line(tmp_path, km=km, north={stop: north}))
    assert found == [("position", "", f"{stop}ton")]
    assert length == (48 if km else 48.9)


def test_one_wrong_position_among_three_does_not_change_the_unit(tmp_path):
    calls = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
    calls += "t,8:00,8:00,A,1,0\nt,8:30,8:30,B,2,36\nt,9:00,9:00,C,3,72"
    stops = "stop_id,stop_lat,stop_lon\nA,50,8\nB,50.3,8.9\nC,50.6,8"
    feed = write_feed(tmp_path, "t R daily - A 08:00 C 09:00", stop_times=calls, stops=stops)
    assert read_scenario(feed).trains["km"].tolist() == [72]


@pytest.mark.parametrize(("place", "wrong"), [(1, 120), (2, 0), (3, 47), (4, 480), (4, 4.8)])
def test_a_wrong_stated_distance_gives_way_to_the_rest(tmp_path, place, wrong):
    (*_, length), found = first_train(line(tmp_path, km=changed(KM, place, wrong)))
    assert found == [("distance", "101", f"{STOPS[place]}ton")]
    assert length == (48.2 if place == 4 else 48)


def test_a_winding_line_keeps_its_stated_km_where_the_time_agrees(tmp_path):
    feed = line(tmp_path, times=["08:00", "08:10", "08:20", "08:30", "09:30"], km=changed(KM, 4, 106))
    (*_, length), found = first_train(feed)
    assert (length, found) == (106, [])


def test_a_train_does_not_arrive_before_it_has_passed_the_middle_stop():
    scenario = read_scenario(CASES / "time-back")
    assert ("T1", 10 * 3600 + 600) in rows(scenario.trains, "train", "arrival")
    assert "(trip 'T1') can't be at C at 08:10, after B at 08:40" in notes(scenario)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "wrong"),
    [(0, "09:00"), (1, "07:10"), (2, "18:20"), (2, "23:20"), (3, "08:41"), (4, "08:04"), (4, "08:30")],
)
def test_a_wrong_time_gives_way_to_the_rest(tmp_path, place, wrong):
    (*ends, _), found = first_train(line(tmp_path, times=changed(TIMES, place, wrong)))
    assert (ends, found) == ([480, 520], [("time", "101", f"{STOPS[place]}ton")])


@pytest.mark.slow
def test_a_train_that_may_really_be_slow_is_named_and_kept(tmp_path):
    (*ends, _), found = first_train(line(tmp_path, times=changed(TIMES, 4, "18:40")))
    assert (ends, found) == ([480, 1120], [("speed", "101", "Eton")])


def test_the_table_gives_the_row_and_what_was_done(tmp_path):
    table = inspect_timetable(line(tmp_path, times=changed(TIMES, 4, "08:04")))
    assert table.iloc[0].tolist() == [
        *("time", "stop_times.txt", 6, "101", "t101", "Eton"),
        "101 (trip 't101') can't be at Eton at 08:04, after Dton at 08:30",
        "planned from 08:00 to 08:40",
    ]
