"""Timetables as planners lay them out, on sheets and in files of any name."""

from railrota.ingest.layouts.across import read_across
from railrota.ingest.layouts.grids import read_grid
from railrota.ingest.layouts.lists import read_list
from railrota.ingest.layouts.stops import read_stops
from railrota.ingest.layouts.times import TimeCells
from railrota.ingest.layouts.trains import WrittenTrain
from railrota.ingest.layouts.unknown import refuse_unknown_list
from railrota.tables.findings import Findings
from railrota.tables.page import Page


def read_layout(page: Page, findings: Findings) -> list[WrittenTrain] | None:
    """The trains on a page, or None if it is no timetable."""
    for read in (read_stops, read_list):
        if (trains := read(page, findings)) is not None:
            return trains
    times = TimeCells(page)
    if refuse_unknown_list(page, times, findings):
        return []
    across = read_across(page, times, findings)
    return read_grid(page, times, findings) if across is None else across
