"""Made-up feeds, one subject each."""

import shutil
import zipfile

import pytest

from railrota.ingest import empty_runs, input_files, read_blocks, read_scenario
from tests.ingest.samples import CALENDAR, assert_same, notes, refusal, rows, write_feed
from tests.support import EXAMPLES, write_scenario_files

THERE_AND_BACK = "out R daily - A 08:00 B 08:20 C 08:30\nback R daily - C 09:00 B 09:12 A 09:30"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station"


@pytest.mark.slow
def test_a_zip_reads_like_its_folder_also_when_wrapped_and_oddly_saved(tmp_path):
    with zipfile.ZipFile(tmp_path / "coast-gtfs.zip", "w") as archive:
        for file in (EXAMPLES / "coast-gtfs").iterdir():
            header, *lines = file.read_text().splitlines()
            text = "\r\n".join(
                [header.upper().replace(",", " ; "), "", *(row.replace(",", ";") for row in lines[::-1])]
            )
            archive.writestr(f"feed/{file.name.title()}", text.encode("utf-16"))
            archive.writestr(f"__MACOSX/feed/._{file.name}", b"\0")
    assert_same(read_scenario(tmp_path / "coast-gtfs.zip"), read_scenario(EXAMPLES / "coast-gtfs"))


def test_a_week_has_days_exceptions_and_series(tmp_path):
    feed = write_feed(
        tmp_path,
        "a R weekdays - A 23:30 B 25:10\nb R extra - A 23:30 B 25:10\nc R extra - A 23:30 B 25:10",
        calendar_dates="service_id,date,exception_type\nweekdays,20210505,2\nextra,20210509,1",
    )
    scenario = read_scenario(feed, week="2021-05-03")
    assert rows(scenario.trains, "train", "days", "series") == [
        ("a", "1245", "a"),
        ("b", "7", "a"),
        ("c", "7", "c"),
    ]
    assert set(scenario.trains["arrival"]) == {25 * 3600 + 600}
    assert (scenario.settings.horizon, scenario.origin.first_date) == ("week", "2021-05-03")


def test_the_typical_day_is_no_holiday_and_not_in_a_thin_tail(tmp_path):
    feed = write_feed(
        tmp_path,
        "a R main - A 08:00 B 09:00\nb R main - B 10:00 A 11:00\nc R tail - A 12:00 B 13:00",
        calendar=f"{CALENDAR}\nmain,1,1,1,1,1,1,1,20210301,20210430\ntail,1,1,1,1,1,1,1,20200101,20301231",
        calendar_dates="service_id,date,exception_type\nmain,20210302,2",
    )
    assert "planning Wednesday 2021-03-03" in notes(read_scenario(feed))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": "2020-01-01"}, "the feed has trains from 2021-03-01 to 2021-11-30"),
        ({"date": "01/05/2021"}, "write YYYY-MM-DD"),
        ({"week": "2021-05-05"}, "use 2021-05-03"),
        ({"date": "2021-05-03", "week": "2021-05-03"}, "choose one"),
        ({"agencies": ["Alfa"]}, "did you mean 'Alpha'"),
    ],
)
def test_a_choice_that_the_feed_does_not_have(tmp_path, options, words):
    assert words in refusal(write_feed(tmp_path, THERE_AND_BACK), **options)


def test_frequencies_exclude_their_end(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nt,06:00:00,06:15:00,450\nt,23:50:00,24:11:00,1200"
    trains = read_scenario(write_feed(tmp_path, "t R daily - A 00:00 B 00:20", frequencies=periods)).trains
    assert trains["train"].tolist() == ["t@06:00:00", "t@06:07:30", "t@23:50:00", "t@24:10:00"]
    assert set(trains["arrival"] - trains["departure"]) == {1200}


def test_times_that_wrap_at_midnight_or_are_blank(tmp_path):
    feed = write_feed(tmp_path, "a R daily - A 23:40 B - C 00:20\nb R daily - B 08:00 D 08:05")
    scenario = read_scenario(feed)
    assert ("a", 24 * 3600 + 1200) in rows(scenario.trains, "train", "arrival")
    assert ("A", "D", 25) in rows(scenario.deadheads, "origin", "destination", "duration")


@pytest.mark.slow
def test_modes_share_nothing_and_buses_are_counted(tmp_path):
    feed = write_feed(
        tmp_path, "\n".join(f"{route} {route} daily - A 08:00 B 08:30" for route in ("S", "tram", "bus"))
    )
    scenario = read_scenario(feed)
    assert rows(scenario.trains, "origin", "unit_types") == [("A", ("rail",)), ("A (tram)", ("tram",))]
    assert len(scenario.deadheads) == 4
    assert "Left out: 1 bus trip." in scenario.notes
    assert read_scenario(feed, agencies=["beta"]).trains["train"].tolist() == ["S"]
    assert read_scenario(feed, routes=["tr*"]).trains["origin"].tolist() == ["A (tram)"]


@pytest.mark.parametrize(
    ("one", "other", "stations"),
    [
        ("Hill 1,50,8,P", "Hill 2,50.02,8,P", 2),
        ("Hill,50,8,", "Hill,50.004,8,", 2),
        ("Hill Gleis 1-3,50,8,", "Hill (tief),50.004,8,", 2),
        ("Hill,,,", "Hill,,,", 2),
        ("Hill Road,50,8,", "Hill Lane,50.002,8,", 2),
        ("Hill Road,50,8,", "Hill Lane,50.004,8,", 3),
        ("Hill,50,8,", "Hill,50.5,8,", 3),
    ],
)
def test_platforms_become_stations(tmp_path, one, other, stations):
    stops = f"{STOPS}\nP,Hill,50,8,\nA,Town,51,8,\nX,{one}\nY,{other}"
    feed = write_feed(tmp_path, "a R daily - A 08:00 X 09:00\nb R daily - Y 10:00 A 11:00", stops=stops)
    assert len(read_scenario(feed).stations) == stations


@pytest.mark.parametrize("per_km", [1, 1000, 1 / 1.609344, 3280.84, None])
def test_distances_in_any_unit_or_none(tmp_path, per_km):
    length = 13 * per_km if per_km else ""
    calls = f"""trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled
        t,,8:00:00,A,9,0
        t,8:10:00,,B,10,{length}"""
    feed = write_feed(tmp_path, "t R daily - A 08:00 B 08:10", stop_times=calls)
    assert read_scenario(feed).trains["km"].tolist() == [13 if per_km else 12.2]


def test_empty_runs_follow_the_network_both_ways_and_say_that_they_are_estimates(tmp_path):
    feed = write_feed(
        tmp_path, f"{THERE_AND_BACK}\nspur R daily - B 10:00 D 10:07\nisland R daily - X 08:00 Y 08:09"
    )
    scenario = read_scenario(feed)
    runs = scenario.deadheads.set_index(["origin", "destination"])["duration"]
    assert (runs["A", "C"], runs["C", "D"], runs["D", "A"], runs["Y", "X"]) == (30, 19, 25, 9)
    assert len(runs) == 4 * 3 + 2
    assert "Empty runs are estimates" in notes(scenario)
    assert read_scenario(feed, deadheads=False).deadheads.empty


def test_a_large_network_keeps_near_runs_and_every_way_back(tmp_path, monkeypatch):
    monkeypatch.setattr(empty_runs, "MOST_PAIRS", 8)
    feed = write_feed(tmp_path, "a R daily - A 08:00 B 08:10 C 08:40 D 08:50\nb R daily - B 09:00 C 09:30")
    pairs = rows(read_scenario(feed).deadheads, "origin", "destination")
    assert ("D", "A") in pairs
    assert ("A", "D") not in pairs


def test_empty_runs_reach_stations_that_are_asked_for(tmp_path):
    feed = write_feed(tmp_path, THERE_AND_BACK)
    assert "B" not in set(read_scenario(feed).deadheads["origin"])
    assert "B" in set(read_scenario(feed, terminals=["B", "elsewhere"]).deadheads["origin"])


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "stop_times",
            "08:20:00,B",
            "8h,B",
            "stop_times.txt, row 3, column departure_time: '8h' is not a time",
        ),
        ("stop_times", "08:30:00,08:30:00", ",", "row 4, column arrival_time: a trip's first and last stops"),
        ("stop_times", "stop_sequence", "sequence", "row 1, column stop_sequence: is missing"),
        ("trips", "back,R", "back,Q", "trips.txt, row 3, column route_id: 'Q' is not in routes.txt"),
        ("trips", "back,R", "out,S", "trips.txt, row 3, column trip_id: 'out' is used twice"),
        ("calendar", "20210301", "20210230", "calendar.txt, row 2, column start_date"),
        ("routes", "R,a,2", "R,a,3", "has no trips by rail, metro or tram (only 2 by bus)"),
    ],
)
def test_a_fault_in_a_feed_has_its_place(tmp_path, file, old, new, words):
    path = write_feed(tmp_path, THERE_AND_BACK) / f"{file}.txt"
    path.write_text(path.read_text().replace(old, new))
    assert words in refusal(tmp_path)


def test_a_broken_trip_of_another_day_does_no_harm(tmp_path):
    feed = write_feed(tmp_path, f"{THERE_AND_BACK}\nbad R weekdays - A 08:00 C xx:yy")
    assert len(read_scenario(feed, date="2021-05-02").trains) == 2


def test_a_train_keeps_its_name_through_our_export(tmp_path):
    trips = "trip_id,route_id,service_id,block_id,railrota_train\nt-1,R,weekdays,x,t\nt-7,R,sunday,y,t"
    feed = write_feed(
        tmp_path,
        "t-1 R weekdays - A 08:00 B 09:00\nt-7 R sunday - A 08:00 B 09:00",
        trips=trips,
        calendar_dates="service_id,date,exception_type\nsunday,20210509,1",
    )
    scenario = read_scenario(feed, week="2021-05-03")
    assert rows(scenario.trains, "train", "days") == [("t", "123457")]
    assert read_blocks(feed, scenario) == {("t", day): "x" for day in range(1, 6)} | {("t", 7): "y"}


@pytest.mark.slow
def test_a_scenario_names_a_feed_and_adds_rules_by_route(tmp_path):
    shutil.copytree(EXAMPLES / "coast-gtfs", tmp_path / "feed")
    folder = write_scenario_files(
        tmp_path / "rules",
        '[timetable]\nfile = "../feed"\nweek = 2027-01-04\nmin_turn = 4',
        routes="route,unit_types,min_seats\n*,,50\nD,battery,\nharbour - c*,,200\nWithdrawn,,9",
        unit_types="unit_type,available\nbattery,3\nelectric,3",
        stations="station,min_turn,depot\nHarbour,12,\nDunes,,no",
        deadheads="origin,destination,duration\nHarbour,Dunes,99",
    )
    scenario = read_scenario(folder)
    assert set(rows(scenario.trains, "route", "unit_types", "min_seats")) == {
        ("Cape", (), 200),
        ("Dunes", ("battery",), 50),
    }
    assert rows(scenario.stations, "station", "min_turn")[:3] == [
        ("Cape Light", 4),
        ("Dunes", 4),
        ("Harbour", 12),
    ]
    assert (len(scenario.deadheads), scenario.deadheads["duration"].max()) == (12, 99)
    assert "no route 'Withdrawn'" in notes(scenario)
    assert "stop_times.txt" in {file.name for file in input_files(folder)}

    changed = read_scenario(folder, date="2027-01-05", timetable=EXAMPLES / "coast-gtfs-changed")
    assert changed.settings.horizon == "day"
    assert ("C11", 200) in rows(changed.trains, "train", "min_seats")

    (folder / "routes.csv").write_text("route,min_seats\nDuns,9\n")
    assert (
        "routes.csv, row 2, column route: the timetable has no route 'Duns'; did you mean 'Dunes'?"
        in refusal(folder)
    )
