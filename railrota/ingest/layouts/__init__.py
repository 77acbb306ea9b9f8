"""Timetables as planners lay them out, on sheets and in files of any name."""

import re
from dataclasses import replace
from unicodedata import normalize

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
    page = replace(page, rows={number: list(map(_tidy, row)) for number, row in page.rows.items()})
    for read in (read_stops, read_list):
        if (trains := read(page, findings)) is not None:
            return trains
    times = TimeCells(page)
    if refuse_unknown_list(page, times, findings):
        return []
    across = read_across(page, times, findings)
    return read_grid(page, times, findings) if across is None else across


def _tidy(text: str) -> str:
    """A name may be broken over two lines of its cell."""
    return text if text.isascii() and text.isprintable() else normalize("NFC", re.sub(r"\s+", " ", text))
