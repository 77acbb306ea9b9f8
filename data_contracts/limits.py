"""How much input is accepted. Each limit lies well above a national railway's week."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def refusal(self, advice: str) -> str:
        return f"exceeds the limit of {self.most:,} {self.of}; {advice}"


FILE_BYTES = Limit(64_000_000, "bytes in one table, settings file or JSON file")
WORKBOOK_BYTES = Limit(200_000_000, "bytes in a workbook, unpacked")
FEED_BYTES = Limit(1_000_000_000, "bytes in a GTFS feed, unpacked")
PACKING = Limit(200, "times the packed size, for a packed file of more than 20 MB")
ROWS = Limit(1_000_000, "rows in one table")
TIMETABLE_ROWS = Limit(300_000, "rows in a planner's own sheets, or in one such file")
WORKBOOK_ROWS = Limit(800_000, "rows in the tables of a workbook together")
WORKBOOK_CELLS = Limit(12_000_000, "cells in a workbook, with the empty ones between them")
FEED_ROWS = Limit(5_000_000, "rows used from one file of a GTFS feed")
COLUMNS = Limit(1_000, "columns in one table")
CHARACTERS = Limit(500, "characters in one name")
TRIPS = Limit(250_000, "trips in the horizon, after patterns and frequencies are expanded")
TERMINALS = Limit(3_000, "terminals between which empty runs are estimated")
COMPOSITIONS = Limit(20_000, "ordered compositions")
LONG_ORDERS = Limit(400, "ordered compositions of five units or more, if over eight trains may have them")
UNITS = Limit(30, "units in one composition")
HOURS = Limit(336, "hours in a time or a duration")
DAYS = Limit(92, "days in one allocation")
MAGNITUDE = Limit(10**12, "for any number")
DEPTH = Limit(50, "levels of nesting in JSON")

LIMITS = tuple(limit for limit in list(globals().values()) if isinstance(limit, Limit))
