"""Small feeds and netgraphs, and what the tests of the readers ask of a scenario."""

import json
from itertools import pairwise

import pandas as pd
import pytest

from data_contracts.scenario import TABLES
from railrota.errors import InputError
from railrota.ingest import read_scenario
from tests.support import unindent

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def write_feed(folder, runs, **files):
    """`runs` has a line for each trip: id, route, service and block (- for none), then stops and times.

    Stops are 0.1 degrees apart. `files` replaces, adds or (with None) removes whole files.
    """
    trips, calls, stops = ["trip_id,route_id,service_id,block_id"], [], {}
    for line in unindent(runs).splitlines():
        trip, route, service, block, *rest = line.split()
        trips.append(f"{trip},{route},{service},{block.strip('-')}")
        for place, (stop, time) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
            stops.setdefault(stop, f"{stop},{stop},{50 + len(stops) / 10},8")
            time = "" if time == "-" else f"{time}:00"
            calls.append(f"{trip},{time},{time},{stop},{place}")
    usual = {
        "agency": "agency_id,agency_name,agency_timezone\na,Alpha,Europe/Berlin\nb,Beta,Europe/Berlin",
        "routes": "route_id,agency_id,route_type\nR,a,2\nS,b,109\nmetro,a,1\ntram,a,900\nbus,a,3",
        "calendar": f"{CALENDAR}\ndaily,1,1,1,1,1,1,1,20210301,20211130\n"
        "weekdays,1,1,1,1,1,0,0,20210301,20211130",
        "trips": "\n".join(trips),
        "stops": "\n".join(["stop_id,stop_name,stop_lat,stop_lon", *stops.values()]),
        "stop_times": "\n".join(["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls]),
    }
    folder.mkdir(exist_ok=True)
    for name, text in (usual | files).items():
        if text is not None:
            (folder / f"{name}.txt").write_text(unindent(text), encoding="utf-8")
    return folder


def line(stops, there, back, every=60, **more):
    """`there` and `back` are a trainrun's minutes at the stops, in travel order, going on past 60."""
    return {"stops": stops, "there": there, "back": back[::-1], "every": every} | more


def netgraph(*lines):
    names = sorted({stop for each in lines for stop in each["stops"]})
    nodes = {
        name: {"id": name, "betriebspunktName": f" {name} ", "positionX": x, "ports": [], "transitions": []}
        for x, name in enumerate(names)
    }
    runs, sections, frequencies, times = [], [], [], []
    for number, each in enumerate(lines):
        ids = dict.fromkeys(("id", "frequencyId", "trainrunTimeCategoryId"), number)
        runs.append(
            ids | {"name": each.get("name", "1"), "categoryId": 0, "direction": each.get("direction")}
        )
        frequencies.append({"id": number, "frequency": each["every"], "offset": each.get("offset", 0)})
        times.append({"id": number, "dayTimeInterval": each.get("hours", []), "weekday": each.get("days")})
        for place, (source, target) in enumerate(pairwise(each["stops"])):
            id_ = len(sections)
            (leaves, arrives), (returns, turns) = (each[way][place : place + 2] for way in ("there", "back"))
            minutes = {
                "sourceDeparture": leaves,
                "targetArrival": arrives,
                "targetDeparture": turns,
                "sourceArrival": returns,
            }
            sections.append(
                {"id": id_, "trainrunId": number, "sourceNodeId": source, "targetNodeId": target}
                | {"sourcePortId": id_, "targetPortId": id_}
                | {"travelTime": {"time": arrives - leaves}, "backwardTravelTime": {"time": returns - turns}}
                | {key: {"time": minute % 60} for key, minute in minutes.items()}
            )
            for end in (source, target):
                nodes[end]["ports"].append({"id": id_, "trainrunSectionId": id_})
            if place:
                nodes[source]["transitions"].append({"port1Id": id_ - 1, "port2Id": id_})
    metadata = {
        "trainrunCategories": [{"id": 0, "shortName": "R", "minimalTurnaroundTime": 4}],
        "trainrunFrequencies": frequencies,
        "trainrunTimeCategories": times,
    }
    return {
        "nodes": list(nodes.values()),
        "trainruns": runs,
        "trainrunSections": sections,
        "metadata": metadata,
    }


def write_json(folder, content):
    path = folder / "netgraph.json"
    path.write_text(json.dumps(content), encoding="utf-8")
    return path


def faults(path, **options):
    with pytest.raises(InputError) as caught:
        read_scenario(path, **options)
    return caught.value.faults


def refusal(path, **options):
    return "\n".join(map(str, faults(path, **options)))


def notes(scenario):
    return "\n".join(scenario.notes)


def rows(frame, *columns):
    return sorted(frame[list(columns)].itertuples(index=False, name=None))


def assert_same(one, other):
    assert one.settings == other.settings
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), obj=name, check_exact=True)
