"""The tables of the dated fleet. Only an allocation reads them."""

from data_contracts.table import Column, Table

_VEHICLE = Column("vehicle", "text", "The vehicle.", refers="vehicle")
_REPORTED = Column(
    "reported",
    "moment",
    "When this was so. A row reported after the start of a previous allocation overrules it.",
    "",
    otherwise="the start",
)

CALENDAR = Table(
    "calendar",
    "Dates that run as another day, in every `days` column of an allocation.",
    (
        Column("date", "date", "The date."),
        Column("runs_as", "whole", "The day that it runs as: 1 is Monday, and 0 is none."),
    ),
    key=("date",),
)

VEHICLES = Table(
    "vehicles",
    "The fleet of an allocation, and where each vehicle starts.",
    (
        Column("vehicle", "text", "Its number or name."),
        Column("unit_type", "text", "Its type.", refers="unit type"),
        Column("station", "text", "Where it stands.", refers="station"),
        Column("ready", "moment", "From when it can leave.", "", otherwise="the start"),
        Column(
            "marked_end",
            "text",
            "Where its marked end would be if it left by side A.",
            "",
            otherwise="either",
            choices=("leading", "trailing"),
        ),
        Column(
            "place",
            "text",
            "Where in the station it stands.",
            "",
            otherwise="the depot if there is one",
            choices=("depot", "platform"),
        ),
        Column("coupled_to", "text", "Another vehicle of its train, at a platform.", "", refers="vehicle"),
        Column("position", "whole", "Its place in that train if it left by side A.", 0, otherwise="by row"),
        _REPORTED,
    ),
    key=("vehicle",),
)

WEAR = Table(
    "wear",
    "How far and how long each vehicle has gone since the stand in which it last had a service.",
    (
        _VEHICLE,
        Column("service", "text", "The service.", refers="service"),
        Column("km", "number", "Run since then.", 0.0, "km"),
        Column("hours", "number", "Passed since then.", 0.0, "hours"),
        _REPORTED,
    ),
    key=("vehicle", "service"),
)

APPOINTMENTS = Table(
    "appointments",
    "Periods in which a vehicle stands still: a visit to a workshop, or a defect.",
    (
        _VEHICLE,
        Column("station", "text", "Where it must stand.", "", otherwise="wherever it is", refers="station"),
        Column("from", "moment", "The period's start, included."),
        Column("until", "moment", "Its end, not included."),
        Column("service", "text", "A service that it has in that stand.", "", refers="service"),
    ),
)
