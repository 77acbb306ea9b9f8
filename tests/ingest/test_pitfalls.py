"""Faults that users of other timetable tools have reported, each planned from its smallest input."""

import pytest

from railrota.explain import why_no_plan
from railrota.ingest import read_blocks, read_scenario, write_scenario
from railrota.netgraph import expand
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.ingest.samples import CALENDAR, line, netgraph, notes, refusal, rows, write_feed, write_json
from tests.support import make_scenario, write_scenario_files

TRAINS = "train,origin,departure,destination,arrival"
DEADHEADS = "origin,destination,duration,km"


def planned(scenario):
    return solve(expand(scenario), Options(time_limit=60))


def next_trips(plan):
    trips = plan.duties[plan.duties["activity"] == "trip"]
    return dict(zip(trips["train"], trips.groupby("duty")["train"].shift(-1), strict=True))


def waits(scenario, station):
    """The minutes from the first arrival at a station to each later departure."""
    trains = expand(scenario).trains
    arrival = trains["arrival"][trains["destination"] == station].min()
    return [
        (time - arrival) // 60 for time in trains["departure"][trains["origin"] == station] if time > arrival
    ]


@pytest.mark.parametrize(("types", "units"), [(("a", "a"), 1), (("a", "b"), 2)])
def test_a_unit_leaves_a_terminus_on_another_line(types, units):
    scenario = make_scenario(
        trains=f"{TRAINS},unit_types\nX,A,08:00,H,08:30,{types[0]}\nY,H,08:45,B,09:15,{types[1]}",
        unit_types="unit_type,cost_per_day\na,100\nb,100",
        deadheads=f"{DEADHEADS}\nB,A,60,1\nH,A,30,1\nB,H,30,1",
    )
    assert planned(scenario).units == units


def pinned(pins):
    return make_scenario(
        trains=f"{TRAINS}\nT1,A,07:00,H,08:00\nT2,A,07:10,H,08:10\nT3,H,08:30,A,09:30\nT4,H,08:40,A,09:40",
        turns=f"train,next_train,rule\n{pins}",
    )


def test_a_pinned_turn_is_kept():
    plan = planned(pinned("T1,T4,force"))
    assert (plan.units, next_trips(plan)["T1"], next_trips(plan)["T2"]) == (2, "T4", "T3")


@pytest.mark.slow
def test_an_impossible_pin_is_refused_by_name():
    scenario = pinned("T1,T2,force")
    assert planned(scenario).status == "infeasible"
    assert any("T1" in reason and "T2" in reason for reason in why_no_plan(scenario, 30))


def test_a_two_hourly_line_turns_by_its_true_wait(tmp_path):
    scenario = read_scenario(
        write_json(tmp_path, netgraph(line("AB", [5, 25], [95, 115], 120))), min_turn=5, deadheads=False
    )
    assert (waits(scenario, "B")[0], waits(scenario, "A")[0], planned(scenario).units) == (70, 10, 1)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_a_one_way_line_gets_no_return_trip(tmp_path, order):
    lines = [line("AB", [0, 30], [30, 60], direction="one_way"), line("CD", [0, 20], [40, 60], name="2")]
    path = write_json(tmp_path, netgraph(*lines[::order]))
    scenario = read_scenario(path, deadheads=False)
    assert rows(scenario.patterns, "origin", "destination") == [("A", "B"), ("C", "D"), ("D", "C")]
    assert "does not balance" in notes(scenario)
    assert planned(scenario).status == "infeasible"

    folder = write_scenario_files(
        tmp_path, f'[timetable]\nfile = "{path.name}"', deadheads=f"{DEADHEADS}\nB,A,20,20"
    )
    duties = planned(read_scenario(folder, min_turn=5)).duties
    assert duties["duty"][duties["origin"] == "A"].nunique() == 1


def test_a_train_that_covers_a_section_twice_is_one_trip(tmp_path):
    content = netgraph(line("ABCBD", [0, 10, 20, 30, 40], [20, 30, 40, 50, 60], direction="one_way"))
    patterns = read_scenario(write_json(tmp_path, content)).patterns
    assert rows(patterns, "origin", "destination", "duration", "reversals") == [("A", "D", 40, 1)]


def test_each_direction_has_its_own_hours(tmp_path):
    scenario = read_scenario(
        write_json(tmp_path, netgraph(line("AB", [0, 50], [0, 70]))), min_turn=10, deadheads=False
    )
    assert rows(scenario.patterns, "origin", "duration") == [("A", 50), ("B", 70)]
    assert planned(scenario).units == 3


def test_the_return_half_has_its_own_times(tmp_path):
    scenario = read_scenario(
        write_json(tmp_path, netgraph(line("AB", [10, 125], [55, 170]))), min_turn=10, deadheads=False
    )
    assert (waits(scenario, "B")[0], waits(scenario, "A")[0], planned(scenario).units) == (50, 20, 5)


@pytest.mark.parametrize("order", [1, -1])
def test_sections_are_chained_in_any_file_order(tmp_path, order):
    content = netgraph(line("ABC", [0, 10, 25], [35, 50, 60], direction="one_way"))
    content["trainrunSections"] = content["trainrunSections"][::order]
    assert rows(
        read_scenario(write_json(tmp_path, content)).patterns, "origin", "destination", "duration"
    ) == [("A", "C", 25)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("monday", "saturday", "sunday", "units"),
    [
        ("2021-03-22", 20210327, 20210328, 2),
        ("2021-03-15", 20210320, 20210321, 1),
        ("2021-10-25", 20211030, 20211031, 1),
    ],
)
def test_times_count_from_noon_when_the_clocks_change(tmp_path, monday, saturday, sunday, units):
    feed = write_feed(
        tmp_path,
        "late R sat - A 23:30 B 24:30\nearly R sun - B 01:00 A 04:00",
        calendar=None,
        calendar_dates=f"service_id,date,exception_type\nsat,{saturday},1\nsun,{sunday},1",
    )
    scenario = read_scenario(feed, week=monday, deadheads=False)
    assert scenario.trains["arrival"].tolist() == [4 * 3600, 24 * 3600 + 1800]
    assert planned(scenario).units == units


def test_trips_of_no_duration_are_named_and_need_units(tmp_path):
    feed = write_feed(tmp_path, "there R daily - A 08:00 B 08:00\nback R daily - B 08:00 A 08:00")
    scenario = read_scenario(feed, min_turn=0)
    assert "Suspect" in notes(scenario)
    assert "'there', 'back'" in notes(scenario)
    assert planned(scenario).units == 2


def test_a_service_without_trips_is_never_the_typical_day(tmp_path):
    calendar = f"{CALENDAR}\nunused,1,1,1,1,1,1,1,20210101,20211231\nonce,0,0,0,0,0,1,0,20210501,20210501"
    scenario = read_scenario(write_feed(tmp_path, "t R once - A 08:00 B 09:00", calendar=calendar))
    assert (scenario.origin.first_date, len(scenario.trains), planned(scenario).units) == ("2021-05-01", 1, 1)


def test_a_split_in_mid_trip_is_described_as_portions():
    scenario = make_scenario(
        "[rules]\nmax_units = 2\n[costs]\ntrain_km = 1",
        trains=f"{TRAINS},km\nmain,A,08:00,C,09:00,60\nwing,A,08:00,D,09:10,60",
        portions="kind,front,rear,shared_km\nsplit,main,wing,30",
        deadheads=f"{DEADHEADS}\nC,A,60,60\nD,A,60,60",
    )
    plan = planned(scenario)
    assert plan.units == 2
    assert ("main", "wing") in rows(plan.duties, "train", "coupled_with")


@pytest.mark.slow
def test_a_block_spans_services(tmp_path):
    feed = write_feed(tmp_path, "out R daily 1 A 08:00 B 08:30\nback R weekdays 1 B 08:45 A 09:15")
    scenario = read_scenario(feed, date="2021-05-03")
    assert read_blocks(feed, scenario) == {("out", 1): "1", ("back", 1): "1"}
    assert planned(scenario).units == 1


@pytest.mark.parametrize(
    ("file", "old", "column"),
    [("stop_times", ",123,", "stop_id"), ("stop_times", "\n7,", "trip_id"), ("trips", ",5,", "service_id")],
)
def test_an_id_spoilt_into_a_number_is_named(tmp_path, file, old, column):
    calendar = f"{CALENDAR}\n5,1,1,1,1,1,1,1,20210501,20210531"
    path = write_feed(tmp_path, "7 R 5 - 123 08:00 B 08:30 C 09:00", calendar=calendar) / f"{file}.txt"
    path.write_text(path.read_text().replace(old, old[:-1] + ".0,", 1))
    assert f"{file}.txt, row 2, column {column}: '{old[1:-1]}.0' is not in" in refusal(tmp_path)


def test_a_removed_date_stays_removed_after_import(tmp_path):
    removed = "service_id,date,exception_type\ndaily,20210505,2"
    feed = write_feed(tmp_path / "feed", "t R daily - A 08:00 B 09:00", calendar_dates=removed)
    write_scenario(read_scenario(feed, week="2021-05-03"), tmp_path / "scenario")
    duties = planned(read_scenario(tmp_path / "scenario")).duties
    assert sorted(duties["day"][duties["train"] == "t"]) == [1, 2, 4, 5, 6, 7]
    assert "no train runs on 2021-05-05" in refusal(feed, date="2021-05-05")
