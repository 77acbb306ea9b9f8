"""The tables of the difference between two plans."""

from dataclasses import replace
from math import inf, nan

from data_contracts.table import Column, Table

TEXT = "difference.txt"

_PATH = (
    Column("origin", "text", "Where it starts.", ""),
    Column("departure", "time", "When it leaves.", nan),
    Column("destination", "text", "Where it ends.", ""),
    Column("arrival", "time", "When it arrives.", nan),
)
_TRAIN = Column("train", "text", "The train.")
_DAY = Column("day", "whole", "The trip's day.")
_DUTIES = Column("duties", "list", "The duties concerned.", ())
_WHAT = Column("what", "text", "The change in a few words.")

TRIPS = Table(
    "difference_trips",
    "The trips that only one plan runs, or that have another name, time or station.",
    (
        Column("change", "text", "What became of it.", choices=("added", "dropped", "changed")),
        _TRAIN,
        _DAY,
        *_PATH,
        *(
            replace(column, name=f"was_{column.name}", description="For a changed trip, in the earlier plan.")
            for column in (replace(_TRAIN, default=""), *_PATH)
        ),
        _DUTIES,
        _WHAT,
    ),
)

CHANGES = Table(
    "difference_changes",
    "A row for each change that re-planning counts, on or after a recognised trip, or an empty run.",
    (
        Column(
            "kind",
            "text",
            "Its kind.",
            choices=("connection", "composition", "service", "rotation", "empty_run", "stabling", "slot"),
        ),
        _TRAIN,
        _DAY,
        _DUTIES,
        Column(
            "before",
            "text",
            "The next train, composition, service, rotation, depot or slot in the earlier plan.",
            "",
        ),
        Column("after", "text", "The same in the later plan.", ""),
        _WHAT,
    ),
)

UNITS = Table(
    "difference_units",
    "The units that some change concerns.",
    (
        Column("duty", "text", "The unit's duty."),
        Column("plan", "text", "The plan that has a duty of this name.", choices=("before", "after")),
        Column("unit_type", "text", "Its type."),
        Column("changes", "whole", "How many rows of the two tables above name it."),
    ),
)

COSTS = Table(
    "difference_costs",
    "The cost by item, and the `total`. A cell is empty where a plan doesn't state it.",
    (
        Column("item", "text", "The item."),
        Column("before", "number", "In the earlier plan.", nan, minimum=-inf),
        Column("after", "number", "In the later plan.", nan, minimum=-inf),
        Column("change", "number", "The later less the earlier.", nan, minimum=-inf),
    ),
)
