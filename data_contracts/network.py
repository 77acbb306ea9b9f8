"""The tables that say what units can do at and between stations."""

from math import inf

from data_contracts.table import Column, Table
from data_contracts.timetable import DATES, DESTINATION, DURATION, EVERY_DAY, KM, ORIGIN, REVERSALS, SIDES

STATIONS = Table(
    "stations",
    "Rules at a station. A station without a row takes the defaults.",
    (
        Column("station", "text", "Its name."),
        Column("min_turn", "number", "The shortest time from an arrival to a departure.", 10.0, "minutes"),
        Column("max_stay", "number", "The longest direct turn.", inf, "minutes"),
        Column("depot", "flag", "Whether units can be put away here.", True),
        Column("shunt_time", "number", "The time between platform and depot, each way.", 0.0, "minutes"),
        Column("coupling", "flag", "Whether trains can be split and joined at the platform.", True),
        Column("coupling_time", "number", "What a split or join adds to the turn.", 0.0, "minutes"),
        Column("capacity", "whole", "The most units in the depot at once.", inf),
        Column("home", "flag", "If any station is a home, every duty departs from one.", False),
        Column(
            "orientation",
            "text",
            "Where the marked end of a unit must be when it leaves.",
            "",
            otherwise="either",
            choices=("leading", "trailing"),
        ),
        Column(
            "platforms", "whole", "The most trains, or parts, in a direct turn at once.", inf, seldom=True
        ),
        Column(
            "siding_length",
            "number",
            "The most that the units in the depot measure together.",
            inf,
            "metres",
            seldom=True,
        ),
    ),
    key=("station",),
)

DEPOTS = Table(
    "depots",
    "The stock in a depot at `day_starts`.",
    (
        Column("station", "text", "The depot's station.", refers="station"),
        Column("unit_type", "text", "The type counted.", refers="unit type"),
        Column("min_start", "whole", "The fewest units.", 0),
        Column("max_start", "whole", "The most units.", inf),
    ),
    key=("station", "unit_type"),
)

DEADHEADS = Table(
    "deadheads",
    "The empty runs allowed, a row for each direction.",
    (
        ORIGIN,
        DESTINATION,
        DURATION,
        KM,
        REVERSALS,
        *SIDES,
        Column(
            "unit_types",
            "list",
            "The types that may make it.",
            (),
            otherwise="all",
            refers="unit type",
            seldom=True,
        ),
    ),
    key=("origin", "destination"),
)

TURN_COSTS = Table(
    "turn_costs",
    "The price of a unit's stand, by its length. Rows that match add up.",
    (
        Column("station", "text", "Where it applies.", "", otherwise="all", refers="station"),
        Column("from_minutes", "number", "The shortest stand that it applies to.", 0.0, "minutes"),
        Column("to_minutes", "number", "It applies to stands shorter than this.", inf, "minutes"),
        Column("cost", "number", "For each unit and stand.", 0.0),
    ),
)

TURNS = Table(
    "turns",
    "Connections that every unit, or no unit, of a train makes, and trains that go on as another. "
    "Two trains have one row on any day, or a `through` and a `force`.",
    (
        Column("train", "text", "The arriving train.", refers="train"),
        Column("next_train", "text", "The unit's next trip.", refers="train"),
        Column(
            "rule",
            "text",
            "Every unit, or none; or the two are one train for its riders.",
            choices=("force", "forbid", "through"),
        ),
        Column("days", "days", "In a week, the days of `train` on which it applies.", EVERY_DAY, seldom=True),
        *DATES,
    ),
)

_DAYS = Column("days", "days", "In a week, the days on which it begins.", EVERY_DAY)
_PERIOD = (
    _DAYS,
    Column("from", "time", "The period's start, included."),
    Column("to", "time", "Its end, not included. It is later, and may pass 24:00."),
)

CLOSURES = Table(
    "closures",
    "Periods in which no empty run is under way between two stations, a row for each direction.",
    (
        Column("origin", "text", "Where the run starts.", "", otherwise="any", refers="station"),
        Column("destination", "text", "Where it ends.", "", otherwise="any", refers="station"),
        *_PERIOD,
        Column("trips", "flag", "Whether no trip is under way either.", False),
        *DATES,
    ),
)

SLOTS = Table(
    "slots",
    "When a workshop takes units. A service that has rows here is done only in a slot.",
    (
        Column("service", "text", "The service.", refers="service"),
        Column("station", "text", "The station in whose depot it is done.", refers="station"),
        _DAYS,
        Column("start", "time", "When the service begins."),
        Column("count", "whole", "The most units. Rows for the same moment add up.", 1),
        *DATES,
    ),
)

STANDBY = Table(
    "standby",
    "Units that a depot holds in reserve throughout a period. Each row is tested alone.",
    (
        Column("station", "text", "The depot's station.", refers="station"),
        Column("unit_type", "text", "The type counted.", "", otherwise="any", refers="unit type"),
        *_PERIOD,
        Column("units", "whole", "The fewest units."),
        *DATES,
    ),
)

NEIGHBOURS = Table(
    "neighbours",
    "Stations that count as one place when a changed trip is recognised.",
    (Column("station", "text", "One station."), Column("other", "text", "The other.")),
)
