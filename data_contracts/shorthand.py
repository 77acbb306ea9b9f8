"""What a planner says once for many trains. Reading writes it into the other tables."""

from dataclasses import replace
from math import nan

from data_contracts import fleet, network
from data_contracts.table import Column, Table
from data_contracts.timetable import EVERY_DAY, NEEDS

CONDITIONS = (
    Column(
        "section",
        "list",
        "Only on the line between these two stations, either way.",
        (),
        otherwise="everywhere",
        seldom=True,
    ),
    Column("towards", "text", "Only trains that run towards this station.", "", otherwise="all", seldom=True),
    Column("days", "days", "Only on these days.", EVERY_DAY, seldom=True),
    Column("from", "time", "Only trains that leave, or enter the section, then or later.", 0, seldom=True),
    Column("to", "time", "Only those that do so before then.", nan, otherwise="any time", seldom=True),
)

ROUTES = Table(
    "routes",
    "What the trains of a route need. A filled cell sets that column for all of them, or for those that "
    "`section`, `towards`, `days`, `from` and `to` select.",
    (
        Column("route", "text", "A route's name; for a GTFS feed also its id. `*` stands for any text."),
        *CONDITIONS,
        *(replace(column, otherwise="unchanged") for column in NEEDS),
    ),
)

CALLS = Table(
    "calls",
    "Where the trains stop, in order, with both of their ends. A retimed train takes its calls along.",
    (
        Column("train", "text", "The train."),
        Column("days", "days", "The days of its row in `trains.csv`.", EVERY_DAY, seldom=True),
        Column("station", "text", "Where it calls."),
        Column("arrival", "time", "When it arrives.", nan, otherwise="its departure"),
        Column("departure", "time", "When it leaves.", nan, otherwise="its arrival"),
        Column("km", "number", "How far it has come.", nan, "km", otherwise="by the running time"),
    ),
)


def _with(table: Table, *columns: Column) -> Table:
    return replace(table, columns=(*table.columns, *(replace(column, seldom=True) for column in columns)))


SHORTHAND = (
    _with(
        network.STATIONS,
        Column("legs", "flag", "Whether trains that call here may gain or lose units on their way.", False),
        Column("wires", "flag", "Whether types that need wires can reach or pass it.", True),
    ),
    _with(fleet.UNIT_TYPES, Column("needs_wires", "flag", "Whether it runs only under wires.", False)),
    _with(
        network.CLOSURES,
        Column("both_ways", "flag", "Whether the row also binds the other direction.", False),
        Column(
            "line",
            "flag",
            "Whether it closes the line between its stations to all that would pass over a part of it.",
            True,
            otherwise="yes where the timetable has stops on the way",
        ),
    ),
    ROUTES,
    CALLS,
)
