"""Made-up netgraphs, one subject each."""

import pytest

from railrota.ingest import read_scenario
from railrota.netgraph import expand
from tests.ingest.feed_cases import CASES, suspects
from tests.ingest.samples import assert_same, line, netgraph, notes, refusal, rows, write_json

HOURLY = line("ABC", [5, 15, 40], [20, 45, 55])


def departures(scenario, origin):
    trains = expand(scenario).trains
    return (trains["departure"][trains["origin"] == origin] // 60).tolist()


def test_a_round_trip_runs_both_ways_within_the_service_hours(tmp_path):
    scenario = read_scenario(write_json(tmp_path, netgraph(HOURLY)), service_hours="06:05-08:05")
    assert rows(scenario.patterns, "pattern", "duration", "route") == [
        ("R1 A-C", 35, "R1"),
        ("R1 C-A", 35, "R1"),
    ]
    assert (departures(scenario, "A"), departures(scenario, "C")) == ([365, 425], [380, 440])
    assert rows(scenario.stations, "station", "min_turn") == [("A", 4), ("C", 4)]


def test_the_offset_moves_a_two_hourly_line_to_the_odd_hours(tmp_path):
    scenario = read_scenario(write_json(tmp_path, netgraph(HOURLY | {"every": 120, "offset": 60})))
    assert (departures(scenario, "A")[0], departures(scenario, "C")[0]) == (305, 380)


def test_the_files_own_running_totals_are_used_unless_stale(tmp_path):
    content = netgraph(line("AB", [5, 25], [35, 55], 120))
    totals = {"sourceDeparture": 65, "targetArrival": 85, "targetDeparture": 155, "sourceArrival": 175}
    for key, total in totals.items():
        content["trainrunSections"][0][key]["consecutiveTime"] = total
    assert departures(read_scenario(write_json(tmp_path, content)), "A")[0] == 305
    content["trainrunSections"][0]["targetArrival"]["consecutiveTime"] = 0
    assert departures(read_scenario(write_json(tmp_path, content)), "A")[0] == 365


def test_time_categories(tmp_path):
    peak = HOURLY | {"hours": [{"from": 365, "to": 425}, {"from": 1380, "to": 10}], "days": [6, 7]}
    path = write_json(tmp_path, netgraph(peak, line("DE", [0, 9], [51, 60], name="2", days=[])))
    week = read_scenario(path, week="2027-01-04")
    assert departures(week, "A") == [365, 425, 1385, 1445]
    assert set(week.patterns["days"]) == {"67"}
    assert "occasional (select them as routes to plan them): R2" in notes(week)
    assert set(read_scenario(path, routes=["R 2"]).patterns["route"]) == {"R2"}
    assert "not running on that day: R1" in refusal(path, date="2027-01-04")


def test_a_file_without_ports_is_chained_as_listed(tmp_path):
    content = netgraph(HOURLY)
    with_ports = read_scenario(write_json(tmp_path, content))
    for node in content["nodes"]:
        del node["ports"], node["transitions"]
    assert_same(read_scenario(write_json(tmp_path, content)), with_ports)


def test_a_gap_makes_two_chains_and_a_ring_none(tmp_path):
    content = netgraph(HOURLY, line("DEFD", [0, 9, 18, 27], [33, 42, 51, 60], name="ring"))
    content["nodes"][1]["transitions"] = []
    content["nodes"][3]["transitions"] = [{"port1Id": 2, "port2Id": 4}]
    scenario = read_scenario(write_json(tmp_path, content))
    assert rows(scenario.patterns, "origin", "destination") == [
        ("A", "B"),
        ("B", "A"),
        ("B", "C"),
        ("C", "B"),
    ]
    assert "ring without a terminus" in notes(scenario)


def test_equal_names_stay_apart(tmp_path):
    content = netgraph(HOURLY, HOURLY)
    content["nodes"][2]["betriebspunktName"] = "A"
    scenario = read_scenario(write_json(tmp_path, content))
    assert scenario.stations["station"].tolist() == ["A [A]", "A [C]"]
    assert scenario.patterns["pattern"].nunique() == 4


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("targetNodeId", 99, "trainrunSections[1].targetNodeId is '99', which the file does not define"),
        ("travelTime", None, "trainrunSections[1].travelTime is missing"),
        ("targetArrival", {"time": "ten"}, "trainrunSections[1].targetArrival.time must be a number"),
    ],
)
def test_a_fault_names_its_place(tmp_path, key, value, words):
    content = netgraph(HOURLY)
    content["trainrunSections"][1][key] = value
    assert words in refusal(write_json(tmp_path, content))


@pytest.mark.parametrize(
    ("positions", "offset", "first"),
    [((0, 1), 0, 365), ((0, 1), 60, 305), ((1, 0), 0, 305), ((1, 0), 60, 365)],
)
def test_a_one_way_line_leaves_in_the_hour_that_the_editor_shows(tmp_path, positions, offset, first):
    """Drawn right to left, it is the way back of a line that does not run, and keeps that way's hour."""
    both = netgraph(line("AB", [5, 25], [35, 55], 120, offset=offset))
    for node, x in zip(both["nodes"], positions, strict=True):
        node["positionX"] = x
        del node["ports"], node["transitions"]
    one_way = both | {"trainruns": [both["trainruns"][0] | {"direction": "one_way"}]}
    for content in (both, one_way):
        assert departures(read_scenario(write_json(tmp_path, content)), "A")[0] == first


@pytest.mark.parametrize("key", ["categoryId", "frequencyId", "trainrunTimeCategoryId"])
def test_an_unknown_id_means_the_first_of_its_kind(tmp_path, key):
    content = netgraph(HOURLY, line("DE", [0, 9], [51, 60], 30, name="2", hours=[{"from": 0, "to": 60}]))
    content["metadata"]["trainrunCategories"].append({"id": 1, "shortName": "IC"})
    known = read_scenario(write_json(tmp_path, content))
    content["trainruns"][0][key] = 99
    scenario = read_scenario(write_json(tmp_path, content))
    assert_same(scenario, known)
    assert "R1 has the unknown" in notes(scenario)


def test_a_line_in_pieces_is_named():
    assert "R1 is in two pieces that meet at B" in notes(read_scenario(CASES / "missing-transition.json"))


def test_a_travel_time_that_contradicts_its_minutes_is_named(tmp_path):
    content = netgraph(HOURLY)
    content["trainrunSections"][0]["travelTime"]["time"] = 14
    scenario, found = suspects(write_json(tmp_path, content))
    assert (found, set(scenario.patterns["duration"])) == ([("time", "R1", "A")], {35})
