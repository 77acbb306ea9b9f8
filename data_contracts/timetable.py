"""The tables that say which trains run."""

from math import inf, nan

from data_contracts.table import Column, Table

EVERY_DAY = "1234567"

ORIGIN = Column("origin", "text", "The station where it starts.")
DESTINATION = Column("destination", "text", "The station where it ends.")
KM = Column("km", "number", "Its length.", 0.0, "km")
DURATION = Column("duration", "number", "Its running time.", unit="minutes")
REVERSALS = Column("reversals", "whole", "How often it changes direction on the way.", 0)
SIDES = (
    Column("departure_side", "text", "The side by which it leaves its origin.", "A"),
    Column("arrival_side", "text", "The side by which it enters its destination.", "A"),
)
DATES = (
    Column("first_date", "date", "The first date on which it holds.", "", otherwise="always", seldom=True),
    Column("last_date", "date", "The last such date.", "", otherwise="always", seldom=True),
)
NEEDS = (
    Column("unit_types", "list", "The types that may run it.", (), otherwise="all", refers="unit type"),
    Column("requires", "list", "Features that some unit must have.", ()),
    Column("min_seats", "number", "The fewest seats.", 0.0),
    Column("min_first_seats", "number", "The fewest first-class seats.", 0.0),
    Column("demand", "number", "Passengers who would travel.", 0.0),
    Column("fare", "number", "Revenue lost for each passenger without a seat.", 0.0),
    Column("max_length", "number", "The longest composition.", inf, "metres"),
    REVERSALS,
    *SIDES,
    Column("cancel_cost", "number", "The price of not running it.", nan, otherwise="must run"),
    Column("earlier", "whole", "How much earlier it may run.", 0, "minutes", seldom=True),
    Column("later", "whole", "How much later it may run.", 0, "minutes", seldom=True),
)
_LATER = (
    KM,
    Column("days", "days", "In a week, the days on which it runs: 1 is Monday.", EVERY_DAY),
    *NEEDS,
    Column("series", "text", "One train over the days of the week.", "", otherwise="the train"),
    Column("route", "text", "Its route or line, for `routes.csv`.", ""),
    *DATES,
)

TRAINS = Table(
    "trains",
    "The timetable. A train on one day is a trip; a train may have several rows with different days.",
    (
        Column("train", "text", "Its name."),
        ORIGIN,
        Column("departure", "time", "When it leaves."),
        DESTINATION,
        Column("arrival", "time", "When it arrives."),
        *_LATER,
        Column("number", "text", "What passengers call it, for the report.", ""),
        Column("pattern", "text", "The pattern that it belongs to, for missions.", ""),
    ),
)

PATTERNS = Table(
    "patterns",
    "The netgraph. A row expands to the trains `pattern@HH:MM`, which are candidates if there are missions.",
    (
        Column("pattern", "text", "Its name. Several rows may share one, for other hours or days."),
        ORIGIN,
        DESTINATION,
        Column("first", "time", "The first departure."),
        Column("last", "time", "No departure is later than this."),
        Column("every", "number", "The headway.", unit="minutes", minimum=1),
        DURATION,
        *_LATER,
    ),
)

MISSIONS = Table(
    "missions",
    "How many trains of a pattern should arrive within a window, on each day.",
    (
        Column("mission", "text", "Its name."),
        Column("pattern", "text", "The pattern whose trips count.", refers="pattern"),
        Column("arrives_from", "time", "The window's start, included.", 0),
        Column("arrives_to", "time", "The window's end, included.", inf),
        Column("min_trains", "whole", "Below this the critical price applies.", 0),
        Column("target_trains", "whole", "The number wanted.", 0, otherwise="`min_trains`"),
        Column("max_trains", "whole", "Above this the critical price applies.", inf),
        Column("min_seats", "number", "The fewest seats on these trips together.", 0.0),
        Column("under_cost", "number", "For each trip short of the target, down to `min_trains`.", 0.0),
        Column("over_cost", "number", "For each trip over the target, up to `max_trains`.", 0.0),
        Column("critical_under_cost", "number", "For each trip short of `min_trains`.", 0.0),
        Column("critical_over_cost", "number", "For each trip over `max_trains`.", 0.0),
    ),
    key=("mission",),
)

MANDATORY = Table(
    "mandatory", "Candidates that must run.", (Column("train", "text", "The train.", refers="train"),)
)

EXCLUSIONS = Table(
    "exclusions",
    "Pairs of trains of which at most one runs, unless they run coupled as portions.",
    (
        Column("train", "text", "One train.", refers="train"),
        Column("other", "text", "The other.", refers="train"),
    ),
)

PORTIONS = Table(
    "portions",
    "Pairs of trains that may share their start or their end as one composition.",
    (
        Column("kind", "text", "Whether they part or meet on the way.", choices=("split", "join")),
        Column("front", "text", "The train in front at the shared end.", refers="train"),
        Column("rear", "text", "The train behind it.", refers="train"),
        Column("shared_km", "number", "How far they run together.", 0.0, "km"),
    ),
    key=("kind", "front", "rear"),
)
