"""Published timetables, against counts that were made independently."""

import csv
from datetime import date, timedelta

import numpy as np
import pytest

from railrota.ingest import read_blocks, read_scenario
from railrota.netgraph import expand
from tests.ingest.feed_cases import suspects
from tests.ingest.samples import notes
from tests.support import shared

FEEDS = [
    *("amtrak-2025", "bart-2023", "caltrain-2017", "caltrain-2023", "db-fv-2016", "db-fv-2017"),
    *("la-metro-rail-2022", "metro-north-2026", "metrolink-2025-01", "metrolink-2025-06", "mexico-city-2018"),
    *("nj-transit-rail-2018", "romania-2026", "septa-rail-2018", "sncf-ter-2019", "via-rail-2021"),
]
FIGURES = ("position", "distance", "time", "speed")
# The Southwest Chief reaches Needles, 64 km on, in the minute in which it leaves Kingman.
WRONG_FIGURES = {"amtrak-2025": [("time", "3", "Kingman - KNG")]}
WITHOUT_COACHES = {"sncf-ter-2019": {"trips_tuesday": 7076, "trips_week": 42585}}


def facts(feed):
    with shared("data/SOURCES.tsv").open(encoding="utf-8") as stream:
        listed = {row["name"]: row for row in csv.DictReader(stream, delimiter="\t")}
    return listed[f"gtfs/{feed}.zip"] | WITHOUT_COACHES.get(feed, {})


def tuesday(feed, **options):
    day = date.fromisoformat(facts(feed)["sample_monday"]) + timedelta(1)
    return read_scenario(shared(f"data/gtfs/{feed}.zip"), date=day, **options)


def assert_can_balance(scenario):
    """From the end of any trip, an empty run leads back to its start."""
    back = set(zip(scenario.deadheads["destination"], scenario.deadheads["origin"], strict=True))
    ends = set(zip(scenario.trains["origin"], scenario.trains["destination"], strict=True))
    assert {(origin, destination) for origin, destination in ends if origin != destination} <= back


@pytest.mark.slow
@pytest.mark.parametrize("feed", FEEDS)
def test_a_week_has_its_trips_at_railway_speeds_and_can_balance(feed):
    known = facts(feed)
    scenario, found = suspects(shared(f"data/gtfs/{feed}.zip"), week=known["sample_monday"])
    assert [each for each in found if each[0] in FIGURES] == WRONG_FIGURES.get(feed, [])
    assert len(scenario.notes) <= 10
    trips = scenario.trips()
    assert (len(trips), (trips["day"] == 2).sum()) == (int(known["trips_week"]), int(known["trips_tuesday"]))
    assert 25 < (trips["km"] / (trips["arrival"] - trips["departure"]) * 3600).median() < 120
    unit = {"m": "in metres", "none": "gives no distances"}.get(
        known["shape_dist_unit"], known["shape_dist_unit"]
    )
    assert unit in notes(scenario)
    assert_can_balance(scenario)


def test_platforms_without_parents_are_four_terminals():
    scenario = tuesday("caltrain-2017")
    assert len(scenario.stations) == 4
    assert "does not balance" not in notes(scenario)


@pytest.mark.slow
def test_the_operators_blocks():
    scenario = tuesday("la-metro-rail-2022", deadheads=False)
    blocks = read_blocks(shared("data/gtfs/la-metro-rail-2022.zip"), scenario)
    assert (len(blocks), len(set(blocks.values()))) == (1526, 74)
    assert "The operator's own plan has 74 blocks." in scenario.notes


@pytest.mark.slow
@pytest.mark.parametrize("column", ["duration", "km"])
def test_no_detour_beats_an_estimated_empty_run(column):
    runs = tuesday("septa-rail-2018").deadheads
    direct = runs.pivot(index="origin", columns="destination", values=column).fillna(0).to_numpy()
    assert (direct[:, None, :] <= direct[:, :, None] + direct[None, :, :] + 1e-9).all()
    assert np.count_nonzero(direct) == 35 * 34


@pytest.mark.parametrize(
    ("name", "patterns"),
    [
        ("converter-cycle", 2),
        ("converter-self-overlay-random-order", 2),
        ("demo-ol-lz", 30),
        ("demo-takte", 18),
        ("fernverkehr-2024", 46),
        ("one-way-od-matrix", 22),
        ("raum-luzern", 32),
    ],
)
def test_a_netgraph_has_a_pattern_for_each_line_and_direction(name, patterns):
    scenario = expand(read_scenario(shared(f"data/netzgrafik/{name}.json")))
    assert scenario.trains["pattern"].nunique() == patterns
    assert_can_balance(scenario)
