"""Days, times and durations as railways write them."""

import pytest

from data_contracts.network import DEADHEADS, STATIONS
from data_contracts.table import Column
from railrota.tables.cells import CellError, parse_cell, parse_time
from railrota.tables.clocks import numeric_times
from railrota.tables.days import DayReader, DaysError

DAYS = {
    "12345": "Mon-Fri|Mon \u2013 Fri|Monday to Friday|M-F|weekdays|1111100|12345..|12345--|1234500"
    "|MTWTF--|YYYYYNN|SX|1-5|Mo-Fr|Mo.-Fr."
    "|werktags außer Sa|Montag bis Freitag|lun-ven|du lundi au vendredi|sauf sa, di"
    "|ma t/m vr|werkdagen|\u2460-\u2464|not Sat, Sun",
    "67": "Sat, Sun|Sa+So|Sa/So|Sa-So|weekend|0000011|.....67|-----SS|sam et dim|za zo|6,7|SSuO",
    "135": "Mo, We, Fr|Mo-Mi-Fr|MWFO|1.3.5..|1-3-5--|x.x.x..|1 3 5",
    "1567": "Fri-Mon",
    "1234": "FSX|Mo-Do|Mon-Thu",
    "123456": "Mon-Sat|daily except Sunday|täglich außer So|tous les jours sauf dimanche",
    "1234567": "daily|every day|tgl.|Tous les jours|dagelijks|1-7",
}


@pytest.mark.parametrize("days", DAYS)
def test_days(days):
    texts = DAYS[days].split("|")
    assert {text: DayReader().read(text) for text in texts} == dict.fromkeys(texts, days)


@pytest.mark.parametrize(
    ("text", "beside", "days"),
    [("SO", "SX", "6"), ("SO", "Mo-Fr", "7"), ("Di", "Mi", "2"), ("Di", "lun-ven", "7"), ("ma", "wo", "1")],
)
def test_other_cells_show_the_language(text, beside, days):
    assert DayReader([text, beside]).read(text) == days
    with pytest.raises(DaysError, match="ambiguous"):
        DayReader([text]).read(text)


def test_a_mask_that_lost_its_zeros():
    assert [DayReader(["1111100"]).read(text) for text in ("1", "10", "11")] == ["7", "6", "67"]
    assert DayReader(["12345"]).read("1") == "1"


@pytest.mark.parametrize(
    "text", ["0000000", "11", "8", "5-1", "Mon-", "school days", "holidays", "T", "2027-01-05"]
)
def test_what_is_no_set_of_days(text):
    with pytest.raises(DaysError, match="not a set of days"):
        DayReader().read(text)


@pytest.mark.parametrize("text", ["0720", "7h20", "7u20", "7.20 Uhr", "07:20 h"])
def test_times(text):
    assert parse_time(text) == 26_400


def test_times_as_numbers_are_read_together():
    assert numeric_times(["720", "1305", "5"]) == ({"720": "07:20", "1305": "13:05", "5": "00:05"}, {})
    assert numeric_times(["0.25", "0.305555556", "1"])[0] == {
        "0.25": "06:00",
        "0.305555556": "07:20",
        "1": "24:00",
    }
    minutes = numeric_times(["420", "490", "1000"])
    assert (minutes[0], set(minutes[1])) == ({}, {"420", "1000"})


def test_durations():
    assert [parse_cell(text, STATIONS["min_turn"]) for text in ("7 min", "00:07", "0:07:30")] == [7, 7, 7.5]
    assert parse_cell("1:30", DEADHEADS["duration"]) == 90
    with pytest.raises(CellError, match="hours and minutes, or minutes and seconds"):
        parse_cell("7:30", STATIONS["min_turn"])


@pytest.mark.parametrize(
    "text", ["3 Mar 2027 08:00", "03-MAR-2027 8:00", "March 3, 2027 8:00 AM", "46449.3333333333"]
)
def test_a_moment_as_spreadsheets_save_it(text):
    assert parse_cell(text, Column("from", "moment", "")) == "2027-03-03 08:00"


def test_days_with_an_exponent_are_read_only_if_no_digit_is_lost():
    assert parse_cell("1.2345E+04", Column("days", "days", "")) == "12345"
    with pytest.raises(CellError):
        parse_cell("1.23E+06", Column("days", "days", ""))
