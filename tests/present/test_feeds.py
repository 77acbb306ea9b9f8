"""The GTFS and TODS exports."""

from datetime import date, timedelta
from zipfile import ZipFile

import pytest

import railrota
from railrota.check import check
from railrota.errors import InputError
from railrota.ingest import read_blocks, read_scenario
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.feed import Feed
from railrota.netgraph import expand
from railrota.present import export
from railrota.replan.blocks import plan_from_blocks
from tests.present.railway import checked_plan
from tests.support import make_scenario, shared, unindent, write_scenario_files

MONDAY, TUESDAY = date(2026, 6, 1), date(2026, 6, 2)
DATES = [MONDAY + timedelta(days) for days in range(-1, 16)]
FILES = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\nV,Valley,https://example.org,Europe/Berlin",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\na,A,50,8\nb,B,50.2,8\nc,C,50.4,8",
    "routes": "route_id,agency_id,route_short_name,route_type\nrail,V,R,2\nbus,V,B,3",
    "calendar": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        daily,1,1,1,1,1,1,1,20260601,20260614
        weekdays,1,1,1,1,1,0,0,20260601,20260614
    """,
    "calendar_dates": "service_id,date,exception_type\ndaily,20260610,2",
    "trips": """
        route_id,service_id,trip_id,block_id,trip_headsign
        rail,daily,T1,,"B, via the valley"
        rail,daily,T2,,A
        rail,weekdays,T3,old,B
        rail,weekdays,007,,A
        bus,daily,bus,9,C
    """,
    "feed_info": "feed_publisher_name , feed_lang\r\nValley,en",
}
RUNS = {
    "T1": "a 06:00 b 07:00",
    "T2": "b 08:00 a 09:00",
    "T3": "a 06:30 b 07:30",
    "007": "b 08:30 a 09:30",
    "bus": "b 07:10 c 07:40",
}
DAY_BLOCKS = {("T1", 1): "x", ("007", 1): "x", ("T3", 1): "y", ("T2", 1): "y"}


def write_feed(folder, runs=RUNS, **files):
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, run in runs.items():
        first, leaves, last, arrives = run.split()
        calls += [f"{trip},{arrives}:00,{arrives}:00,{last},10", f"{trip},{leaves}:00,{leaves}:00,{first},9"]
    folder.mkdir()
    for name, text in (FILES | {"stop_times": "\n".join(calls)} | files).items():
        (folder / f"{name}.txt").write_text(unindent(text))
    return folder


def planned(feed, blocks, **options):
    scenario = expand(read_scenario(feed, **options))
    return scenario, plan_from_blocks(scenario, blocks)


def rows(path, name, *columns):
    with Feed(path) as feed:
        return sorted(feed.table(f"{name}.txt", columns)[list(columns)].itertuples(index=False, name=None))


def timetable(path, dates=DATES):
    """For each date, the calls of each trip that runs, with its block."""
    with Feed(path) as feed:
        calendar, trips = (
            ServiceCalendar(feed),
            feed.table("trips.txt", (), ("service_id", "trip_id", "block_id")),
        )
        calls = feed.table("stop_times.txt")
    calls = (calls["stop_id"] + " " + calls["departure_time"] + " ").groupby(calls["trip_id"]).sum()
    assert trips["trip_id"].is_unique and set(trips["trip_id"]) == set(calls.index)
    trips = trips.assign(calls=trips["trip_id"].map(calls))
    running = {day: trips[trips["service_id"].isin(calendar.services_on(day))] for day in dates}
    return {day: sorted(zip(on["calls"], on["block_id"], strict=True)) for day, on in running.items()}


def only_blocks_differ(before, after, dates):
    for day in before:
        assert [calls for calls, _ in after[day]] == [calls for calls, _ in before[day]]
    return [day for day in before if after[day] != before[day]] == dates


def duty_of_trips(plan):
    trips = plan.duties[plan.duties["activity"] == "trip"]
    return dict(zip(zip(trips["train"], trips["day"], strict=True), trips["duty"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.zip", "out"])
def test_a_day_reads_back_as_the_same_duties_and_other_dates_are_intact(tmp_path, name):
    feed, out = write_feed(tmp_path / "feed"), tmp_path / name
    scenario, plan = planned(feed, DAY_BLOCKS, date=TUESDAY)
    export(scenario, plan, "gtfs", out)
    again = expand(read_scenario(out, date=TUESDAY))
    assert read_blocks(out, again) == duty_of_trips(plan)
    assert check(again, plan).passed
    assert only_blocks_differ(timetable(feed), timetable(out), [TUESDAY])
    assert rows(out, "transfers", "from_trip_id", "to_trip_id", "transfer_type") == [
        ("T1", "007", "5"),
        ("T3", "T2", "5"),
    ]
    assert ("T1", "B, via the valley") in rows(out, "trips", "trip_id", "trip_headsign")
    with Feed(out) as written:
        assert written.open("feed_info.txt").read() == (feed / "feed_info.txt").read_bytes()


@pytest.mark.slow
def test_a_week_in_which_a_trip_has_different_blocks(tmp_path):
    feed, out = write_feed(tmp_path / "feed"), tmp_path / "out.zip"
    blocks = {(train, day): "x" for train in ("T1", "T2") for day in range(1, 8)}
    blocks |= {(train, day): "y" for train in ("T3", "007") for day in range(1, 6)}
    blocks |= {("T2", 3): "y", ("007", 3): "x"}
    scenario, plan = planned(feed, blocks, week=MONDAY)
    export(scenario, plan, "gtfs", out)
    again = expand(read_scenario(out, week=MONDAY))
    assert read_blocks(out, again) == duty_of_trips(plan)
    assert check(again, plan).passed
    assert only_blocks_differ(timetable(feed), timetable(out), DATES[1:8])
    assert ("T1~20260603", "007~20260603") in rows(out, "transfers", "from_trip_id", "to_trip_id")

    export(again, plan, "gtfs", tmp_path / "twice.zip")
    assert timetable(tmp_path / "twice.zip") == timetable(out)
    assert len(rows(tmp_path / "twice.zip", "transfers", "from_trip_id")) == 12


def test_a_plan_repeats_only_on_dates_that_have_its_trips(tmp_path):
    feed, out = write_feed(tmp_path / "feed"), tmp_path / "out.zip"
    export(*planned(feed, DAY_BLOCKS, date=TUESDAY), "gtfs", out, until=date(2026, 6, 11))
    assert only_blocks_differ(
        timetable(feed), timetable(out), [date(2026, 6, day) for day in (2, 3, 4, 5, 8, 9, 11)]
    )


def test_a_trip_with_no_other_date_leaves_nothing_behind(tmp_path):
    dates = "service_id,date,exception_type\ndaily,20260602,1\nweekdays,20260602,1"
    feed, out = write_feed(tmp_path / "feed", calendar="", calendar_dates=dates), tmp_path / "out.zip"
    export(*planned(feed, DAY_BLOCKS, date=TUESDAY), "gtfs", out)
    assert rows(out, "trips", "trip_id") == rows(feed, "trips", "trip_id")
    assert rows(out, "calendar_dates", "service_id") == [("daily",), ("railrota-20260602",)]


@pytest.mark.slow
def test_frequencies_become_trips_on_the_planned_date_only(tmp_path):
    frequencies = """
        trip_id,start_time,end_time,headway_secs
        T1,10:00:00,15:00:00,14400
        T2,12:00:00,17:00:00,14400
    """
    feed, out = write_feed(tmp_path / "feed", frequencies=frequencies), tmp_path / "out.zip"
    trains = ("T3", "007", "T1@10:00:00", "T2@12:00:00", "T1@14:00:00", "T2@16:00:00")
    scenario, plan = planned(feed, {(train, 1): "x" for train in trains}, date=TUESDAY)
    export(scenario, plan, "gtfs", out)
    assert read_blocks(out, scenario) == duty_of_trips(plan)
    assert check(expand(read_scenario(out, date=TUESDAY)), plan).passed
    assert ("T2@16:00:00", "17:00:00") in rows(out, "stop_times", "trip_id", "arrival_time")
    assert rows(out, "frequencies", "trip_id", "start_time") == [("T1", "10:00:00"), ("T2", "12:00:00")]
    assert read_scenario(out, date=MONDAY).trains.equals(read_scenario(feed, date=MONDAY).trains)


def test_the_feeds_own_transfers_and_translations_follow_their_trips(tmp_path):
    transfers = """
        from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type
        ,,T1,T2,4
        ,,T3,T2,4
        b,b,T1,bus,1
        a,a,,,2
    """
    translations = "table_name,field_name,language,translation,record_id\ntrips,trip_headsign,de,Tal,T1"
    feed = write_feed(tmp_path / "feed", transfers=transfers, translations=translations)
    losses = export(*planned(feed, DAY_BLOCKS, date=TUESDAY), "gtfs", tmp_path / "out")
    assert rows(tmp_path / "out", "transfers", "transfer_type", "from_trip_id", "to_trip_id") == [
        ("1", "T1", "bus"),
        ("1", "T1~other", "bus"),
        ("2", "", ""),
        ("4", "T1~other", "T2~other"),
        ("4", "T3", "T2"),
        ("4", "T3~other", "T2~other"),
        ("5", "T1", "007"),
    ]
    assert rows(tmp_path / "out", "translations", "record_id") == [("T1",), ("T1~other",)]
    assert "The plan does not keep 1 in-seat transfer of the input." in losses


def test_riders_of_a_through_train_are_not_told_to_get_off(tmp_path):
    runs = {"T1": "a 06:00 b 07:00", "T2": "b 07:10 c 08:00", "T3": "c 09:00 b 10:00"}
    trips = "route_id,service_id,trip_id,block_id\n" + "".join(f"rail,daily,{trip},1\n" for trip in runs)
    feed, out = write_feed(tmp_path / "feed", runs, trips=trips), tmp_path / "out.zip"
    export(*planned(feed, {(trip, 1): "x" for trip in runs}, date=TUESDAY), "gtfs", out)
    assert rows(out, "transfers", "from_trip_id", "to_trip_id") == [("T2", "T3")]


def test_a_trip_dated_after_the_horizon_is_in_the_block_of_the_unit_that_runs_it(tmp_path):
    runs = RUNS | {"T3": "a 22:00 b 23:00", "007": "b 27:30 a 28:30"}
    feed, out = write_feed(tmp_path / "feed", runs), tmp_path / "out.zip"
    scenario = expand(read_scenario(feed, date=TUESDAY))
    duties = """
        R,early,late,unit,trip,007,1,B,27:30,A,28:30,{km},1,,,turn,
        R,early,late,unit,trip,T1,1,A,06:00,B,07:00,{km},1,,,turn,
        R,early,late,unit,trip,T2,1,B,08:00,A,09:00,{km},1,,,turn,
        R,late,early,unit,trip,T3,1,A,22:00,B,23:00,{km},1,,,turn,
    """
    export(scenario, checked_plan(scenario, duties.format(km=scenario.trains["km"][0])), "gtfs", out)
    assert read_blocks(out, scenario) == {
        ("T1", 1): "early",
        ("T2", 1): "early",
        ("T3", 1): "late",
        ("007", 1): "late",
    }
    assert rows(out, "transfers", "from_trip_id", "to_trip_id") == [("T1", "T2"), ("T3", "007")]


def edited_day():
    """A scenario that was imported and then edited: a double unit, a depot off the line, a retimed trip."""
    scenario = make_scenario(
        "[rules]\nmax_units = 2",
        trains="""
            train,origin,departure,destination,arrival,km
            T1,A,06:00,B,07:00,9
            T2,B,08:00,A,09:00,9
            007,B,08:30,A,09:30,9
            T3,A,16:30,B,17:30,9
        """,
        deadheads="origin,destination,duration,km\nB,Yard,10,1\nYard,A,10,1",
    )
    duties = """
        R,9,8,unit,trip,T1,1,A,06:00,B,07:00,9,1,,,turn,
        R,9,8,unit,trip,T2,1,B,08:00,A,09:00,9,1,,,turn,
        R,9,8,unit,trip,T3,1,A,16:30,B,17:30,9,1,,,turn,
        R,9,8,unit,empty,in,1,B,18:00,Yard,18:10,1,1,,,depot,
        R,8,9,unit,empty,out,1,Yard,05:00,A,05:10,1,1,,,depot,
        R,8,9,unit,trip,T1,1,A,06:00,B,07:00,9,2,,,turn,
        R,8,9,unit,trip,007,1,B,08:30,A,09:30,9,1,,,depot,
    """
    return scenario, checked_plan(scenario, duties)


def test_gtfs_says_what_it_cannot_carry(tmp_path):
    feed, out = write_feed(tmp_path / "feed"), tmp_path / "out.zip"
    losses = " ".join(export(*edited_day(), "gtfs", out, feed, date=TUESDAY))
    for loss in ("Several units share 1 run", "at these times: 1 trip (T3)", "2 empty runs"):
        assert loss in losses
    assert rows(out, "transfers", "from_trip_id", "to_trip_id") == [("T1", "007"), ("T1", "T2")]
    blocks = dict(rows(out, "trips", "trip_id", "block_id"))
    assert (blocks["T1"], blocks["007"], blocks["T3"], blocks["bus"]) == (
        "railrota-9",
        "railrota-8",
        "old",
        "9",
    )


def test_tods_has_the_empty_runs_and_vehicles_that_rotate(tmp_path):
    feed, out = write_feed(tmp_path / "feed"), tmp_path / "out.zip"
    losses = export(*edited_day(), "tods", out, feed, date=TUESDAY, until=TUESDAY + timedelta(1))
    assert rows(
        out, "trips_supplement", "trip_id", "block_id", "service_id", "route_id", "tods_trip_type"
    ) == [
        ("in", "railrota-9", "railrota-20260602", "empty-runs", "deadhead"),
        ("out", "railrota-8", "railrota-20260602", "empty-runs", "deadhead"),
    ]
    assert rows(out, "stop_times_supplement", "departure_time", "stop_id") == [
        ("05:00:00", "Yard"),
        ("05:10:00", "a"),
        ("18:00:00", "b"),
        ("18:10:00", "Yard"),
    ]
    assert rows(out, "routes_supplement", "route_id", "agency_id", "route_type") == [("empty-runs", "V", "2")]
    assert rows(out, "stops_supplement", "stop_id") == [("Yard",)]
    assert any("coordinates in stops_supplement.txt for Yard" in loss for loss in losses)
    assert rows(out, "vehicles", "vehicle_id") == [("unit-1",), ("unit-2",)]
    assert rows(out, "vehicle_assignments", "vehicle_id", "date", "block_id") == [
        ("unit-1", "20260602", "railrota-9"),
        ("unit-1", "20260603", "railrota-8"),
        ("unit-2", "20260602", "railrota-8"),
        ("unit-2", "20260603", "railrota-9"),
    ]


@pytest.mark.slow
def test_tods_has_an_allocations_real_vehicles_on_dates_of_two_weeks(tmp_path):
    write_feed(tmp_path / "feed")
    vehicles = "vehicle,unit_type,station\n401,unit,A\n402,unit,A"
    folder = write_scenario_files(tmp_path / "in", '[timetable]\nfile = "../feed"', vehicles=vehicles)
    scenario, out = railrota.read_scenario(folder), tmp_path / "out.zip"
    plan = railrota.allocate(scenario, "2026-06-07", 2, time_limit=30, workers=1)
    railrota.export_plan(scenario, plan, "tods", out, feed=tmp_path / "feed")
    assert rows(out, "vehicles", "vehicle_id") == [("401",), ("402",)]
    vehicle = {
        (day, block): name
        for name, day, block in rows(out, "vehicle_assignments", "vehicle_id", "date", "block_id")
    }
    exported = {
        (trip.partition("~")[0], service[-8:], vehicle[service[-8:], block])
        for trip, service, block in rows(out, "trips", "trip_id", "service_id", "block_id")
        if service.startswith("railrota-")
    }
    trips = plan.duties[plan.duties["activity"] == "trip"]
    assert exported == set(
        zip(trips["train"], trips["date"].str.replace("-", ""), trips["duty"], strict=True)
    )
    assert len(exported) == 6


def test_the_wrong_feed_or_destination_is_refused(tmp_path):
    feed = write_feed(tmp_path / "feed")
    scenario, plan = planned(feed, DAY_BLOCKS, date=TUESDAY)
    other = write_feed(tmp_path / "other", dict.fromkeys(RUNS, "a 11:00 b 12:00"))
    with pytest.raises(InputError, match="none of the plan's trips on 2026-06-02"):
        export(scenario, plan, "gtfs", tmp_path / "out.zip", other)
    with pytest.raises(InputError, match="would overwrite the input feed"):
        export(scenario, plan, "gtfs", feed)
    with pytest.raises(InputError, match="--until must lie between"):
        export(scenario, plan, "gtfs", tmp_path / "out.zip", until=MONDAY)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["feed", "other"]


def test_a_damaged_file_that_planning_never_reads_is_named(tmp_path):
    folder, feed = write_feed(tmp_path / "feed", shapes="shape_id\nline"), tmp_path / "feed.zip"
    with ZipFile(feed, "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    feed.write_bytes(feed.read_bytes().replace(b"shape_id", b"shape_XX"))
    with pytest.raises(InputError, match=r"shapes\.txt: can't be copied"):
        export(*planned(feed, DAY_BLOCKS, date=TUESDAY), "gtfs", tmp_path / "out.zip")
    assert not (tmp_path / "out.zip").exists()


@pytest.mark.slow
def test_an_operators_own_blocks_survive_the_round_trip(tmp_path):
    feed, out = shared("data/gtfs/la-metro-rail-2022.zip"), tmp_path / "out.zip"
    scenario = expand(read_scenario(feed))
    blocks = read_blocks(feed, scenario)
    export(scenario, plan_from_blocks(scenario, blocks), "gtfs", out)
    again = read_blocks(out, scenario)
    assert again.keys() == blocks.keys()
    assert len({(blocks[trip], again[trip]) for trip in blocks}) == len(set(blocks.values()))
