"""The tables that describe the units."""

from math import inf, nan

from data_contracts.table import Column, Table

DEFAULT_TYPE = "unit"
DEFAULT_COST_PER_DAY = 10_000.0
DEFAULT_EMPTY_KM = 1.0

UNIT_TYPES = Table(
    "unit_types",
    f"The fleet. Without it there is one type, `{DEFAULT_TYPE}`, at {DEFAULT_COST_PER_DAY:,.0f} a day.",
    (
        Column("unit_type", "text", "Its name."),
        Column("family", "text", "Types of one family can be coupled.", "", otherwise="its own name"),
        Column("seats", "whole", "Seats, without those in first class.", 0),
        Column("first_seats", "whole", "First-class seats.", 0),
        Column("length", "number", "The length of one unit.", 0.0, "metres"),
        Column("features", "list", "What it offers, such as `restaurant`.", ()),
        Column("cost_per_day", "number", "For each unit and day.", 0.0),
        Column("cost_per_km", "number", "For each unit and km, loaded or empty.", 0.0),
        Column("available", "whole", "How many units there are.", inf),
        Column(
            "uses", "list", "The pools that a unit draws on; a name repeats for each item.", (), refers="pool"
        ),
        Column("extra_turn", "number", "What each unit adds to the turn of its train.", 0.0, "minutes"),
        Column(
            "powered", "flag", "Whether it can move a train. Every run needs one that can.", True, seldom=True
        ),
    ),
    key=("unit_type",),
)

POOLS = Table(
    "pools",
    "Wagons or base sets that several types draw on.",
    (Column("pool", "text", "Its name."), Column("available", "whole", "How many items there are.", inf)),
    key=("pool",),
)

COMPOSITIONS = Table(
    "compositions",
    "Compositions that are banned, or that differ from the sum of their units.",
    (
        Column("composition", "list", "Its types, in any order.", refers="unit type"),
        Column("cost_per_km", "number", "For the whole composition.", nan, otherwise="the sum"),
        Column("extra_turn", "number", "For the whole composition.", nan, "minutes", otherwise="the sum"),
        Column("allowed", "flag", "Whether it may run.", True),
    ),
    key=("composition",),
)

MAINTENANCE = Table(
    "maintenance",
    "Services that each unit needs again and again.",
    (
        Column("service", "text", "Its name."),
        Column("unit_types", "list", "The types that need it.", (), otherwise="all", refers="unit type"),
        Column("max_km", "number", "The most km between two services, empty runs included.", inf, "km"),
        Column("max_hours", "number", "The longest time from one service's stand to the next.", inf, "hours"),
        Column("duration", "number", "How long the unit must stand.", 0.0, "minutes"),
        Column("stations", "list", "Where it can be done.", (), otherwise="all", refers="station"),
        Column("cost", "number", "For each service done.", 0.0),
        Column("per_day", "whole", "The most that one station begins on one day.", inf),
    ),
    key=("service",),
)
