"""The tables of a plan."""

from dataclasses import replace
from math import inf, nan

from data_contracts.table import Column, Table

FORMAT = 1
SUMMARY = "summary.json"

DUTIES = Table(
    "duties",
    "A row for each unit on each run, each duty's rows in time order.",
    (
        Column("rotation", "text", "The cycle of duties that this one is in.", ""),
        Column("duty", "text", "One unit's work for one horizon; unique in the plan."),
        Column("next_duty", "text", "This unit's duty in the next horizon.", ""),
        Column("unit_type", "text", "The unit's type."),
        Column("activity", "text", "What the row is.", choices=("trip", "empty", "idle", "start")),
        Column("train", "text", "The timetable's train, or a made-up name for an empty run.", ""),
        Column("number", "text", "A trip's public number. It is not read back.", "", seldom=True),
        Column("day", "whole", "The run's day; 1 in a day horizon.", nan, minimum=-14),
        Column("date", "date", "In an allocation, that day's date.", "", seldom=True),
        Column("origin", "text", "Where the run starts, or where the unit stands.", ""),
        Column("departure", "time", "When it leaves.", nan),
        Column("destination", "text", "Where the run ends, or where the unit stands.", ""),
        Column("arrival", "time", "When it arrives.", nan),
        Column("km", "number", "The run's length.", nan, "km"),
        Column("position", "whole", "At departure, the place among this train's own units.", nan),
        Column(
            "marked_end", "text", "Where the marked end is at departure.", "", choices=("leading", "trailing")
        ),
        Column("coupled_with", "text", "The other train of a coupled pair of portions.", ""),
        Column("then", "text", "The stand that follows.", "", choices=("turn", "depot")),
        Column("services", "list", "The services done in that stand.", ()),
        Column("services_at", "list", "When each of them begins, from midnight of `day`.", (), seldom=True),
        Column("diagram", "text", "The name of the day diagram that the run is in.", "", seldom=True),
    ),
)

STANDARD_DUTIES = replace(
    DUTIES,
    name="standard_duties",
    description="Beside an exception: the duties of the cyclic plan that it starts from and hands back to.",
)

DIAGRAMS = Table(
    "diagrams",
    "A row for each run of each day diagram. Times count from the midnight before `day_starts`.",
    (
        Column("diagram", "text", "Its number, or the planner's name for it."),
        DUTIES["unit_type"],
        Column("days", "list", "The days on which some unit works it."),
        DUTIES["activity"],
        Column("trains", "list", "A trip's public number, or its several on those days.", ()),
        *(DUTIES[name] for name in ("origin", "departure", "destination", "arrival", "km", "position")),
    ),
)

DUTY_DIAGRAMS = Table(
    "duty_diagrams",
    "The diagram that each duty works on each day on which it has a run.",
    (DUTIES["duty"], Column("day", "whole", "The day, from `day_starts`."), DIAGRAMS["diagram"]),
)

LOCKS = Table(
    "locks",
    "A row for each unit of each locked trip: what re-planning and edits must leave as it is.",
    (
        Column("lock", "text", "What was locked, such as `duty D801`.", ""),
        Column("train", "text", "The trip's train."),
        Column("day", "whole", "The trip's day.", 1, minimum=1),
        Column("position", "whole", "The unit's place; 0 for a trip that must not run.", 1),
        Column("unit_type", "text", "The unit's type.", ""),
        Column("next_train", "text", "The unit's next trip.", "", otherwise="any"),
        Column("next_day", "whole", "That trip's day.", 1, minimum=1),
        Column("next_position", "whole", "The unit's place in that trip.", 1, minimum=1),
    ),
    key=("train", "day", "position"),
)

PROGRESS = Table(
    "progress",
    "How the cost and the bound moved during the search.",
    (
        Column("seconds", "number", "The time since the search began."),
        Column("stage", "text", "The stage that was running.", ""),
        Column("cost", "number", "The best checked plan so far.", nan, minimum=-inf),
        Column("bound", "number", "The best proved bound so far.", nan, minimum=-inf),
    ),
)

_DAY = Column("day", "whole", "The day.", minimum=-14)

SELECTED_TRAINS = Table(
    "selected_trains",
    "Each trip that the plan was free to run or not: the candidates, and trips with a `cancel_cost`.",
    (
        Column("train", "text", "The train."),
        _DAY,
        Column("pattern", "text", "Its pattern.", ""),
        Column("origin", "text", "Where it starts."),
        Column("departure", "time", "When it leaves."),
        Column("destination", "text", "Where it ends."),
        Column("arrival", "time", "When it arrives."),
        Column("runs", "flag", "Whether the plan runs it."),
        Column("composition", "list", "Its types, front first.", ()),
        Column("seats", "number", "Its seats, without first class."),
        DUTIES["coupled_with"],
    ),
)

MISSION_RESULTS = Table(
    "mission_results",
    "Each mission's trains and seats on each day, against what was asked.",
    (
        Column("mission", "text", "The mission."),
        _DAY,
        Column("trains", "whole", "How many trips count towards it."),
        Column("min_trains", "whole", "As in `missions.csv`."),
        Column("target_trains", "whole", "As in `missions.csv`."),
        Column("max_trains", "whole", "As in `missions.csv`.", inf),
        Column("seats", "number", "The seats on those trips."),
        Column("min_seats", "number", "As in `missions.csv`."),
        Column("cost", "number", "The price of the trips under or over the target."),
        Column("selected", "list", "The trains that count.", ()),
    ),
)

SINCE_SERVICE = Table(
    "since_service",
    "On each arrival, how far and how long the unit has gone since each service that it needs.",
    (
        DUTIES["duty"],
        DUTIES["unit_type"],
        DUTIES["train"],
        _DAY,
        Column("service", "text", "The service."),
        Column("km", "number", "Run since the service.", unit="km"),
        Column("hours", "number", "Since the end of the service's stand.", unit="hours"),
        Column("max_km", "number", "As in `maintenance.csv`.", inf, "km"),
        Column("max_hours", "number", "As in `maintenance.csv`.", inf, "hours"),
        Column("done", "flag", "Whether the service is done in the stand that follows."),
    ),
)
