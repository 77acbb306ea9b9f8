"""The tables of the dated fleet, and the dates on which the others hold."""

from datetime import date

import pytest

import railrota
from railrota.dated import lay_out_dates
from railrota.errors import InputError
from railrota.netgraph import expand
from railrota.scenario import Dates
from tests.dated.fleet import read
from tests.support import EXAMPLES

HEADER = "train,origin,departure,destination,arrival,days,first_date,last_date"


def trips(scenario, days):
    found = lay_out_dates(scenario, Dates(date(2027, 3, 1), days)).trips()
    return sorted(zip(found["day"], found["train"], found["departure"] // 3600, strict=True))


def test_a_date_runs_as_its_weekday_or_as_the_calendar_says():
    scenario = read(
        'horizon = "week"',
        trains=f"{HEADER}\nwork,A,06:00,A,07:00,12345,,\nrest,A,08:00,A,09:00,7,,",
        calendar="date,runs_as\n02.03.2027,7\n2027-03-03,0",
    )
    assert trips(scenario, 4) == [(1, "work", 6), (2, "rest", 8), (4, "work", 6)]


def test_the_trips_are_those_that_leave_between_the_two_day_starts():
    scenario = read(trains=f"{HEADER}\nearly,A,01:00,A,02:00,,,\nlate,A,28:00,A,29:00,,,")
    assert trips(scenario, 1) == [(0, "late", 28), (2, "early", 1)]


def test_one_train_may_have_rows_for_different_dates():
    rows = f"{HEADER}\nt,A,06:00,A,07:00,,,2027-03-01\nt,A,08:00,A,09:00,,2027-03-02,"
    assert trips(read(trains=rows), 2) == [(1, "t", 6), (2, "t", 8)]
    assert list(expand(read(trains=rows)).trains["departure"]) == [8 * 3600]
    with pytest.raises(InputError, match="already runs"):
        read(trains=rows.replace("2027-03-02", "2027-03-01"))


def test_a_feed_has_its_own_dates():
    scenario = railrota.read_scenario(EXAMPLES / "coast-gtfs", first_date="2027-03-05", days=5)
    for day in "2027-03-05", "2027-03-07", "2027-03-09":
        own = railrota.read_scenario(EXAMPLES / "coast-gtfs", date=day).trains
        assert sorted(scenario.trains["train"][scenario.trains["first_date"] == day]) == sorted(own["train"])


@pytest.mark.parametrize(
    "tables, message",
    [
        ({"calendar": "date,runs_as\n03/04/2027,7"}, r"calendar.csv, row 2, column date: .* is ambiguous"),
        ({"calendar": "date,runs_as\n2027-03-04,8"}, "row 2, column runs_as: must be 1 to 7"),
        ({"vehicles": "vehicle,unit_type,station\nV1,S,A\nV1,S,B"}, "row 3, .* already has row 2"),
        ({"vehicles": "vehicle,unit_type,station\nV1,T,A"}, "there is no unit type 'T'"),
        ({"vehicles": "vehicle,unit_type,station,ready\nV1,S,A,06:00"}, "column ready: .* YYYY-MM-DD HH:MM"),
        ({"vehicles": "vehicle,unit_type,station,coupled_to\nV1,S,A,\nV2,S,B,V1"}, "at different stations"),
        ({"vehicles": "vehicle,unit_type,station"}, "an allocation needs vehicles"),
        ({"appointments": "vehicle,from,until\nV2,2027-03-01 08:00,2027-03-01 09:00"}, "no vehicle 'V2'"),
        ({"appointments": "vehicle,from,until\nV1,2027-03-01 08:00,2027-03-01 08:00"}, "later than from"),
    ],
)
def test_a_fault_is_named(tables, message):
    with pytest.raises(InputError, match=message):
        trips(read(**tables), 1)
