"""A row for each train, with its two ends."""

from data_contracts.timetable import TRAINS
from railrota.ingest.layouts.listings import read_listings
from railrota.ingest.layouts.trains import ENDS, WrittenTrain
from railrota.tables.findings import Findings, Location, suggestion
from railrota.tables.page import Page


def read_list(page: Page, findings: Findings) -> list[WrittenTrain] | None:
    listings = read_listings(page, TRAINS.names, _fits, findings)
    trains = []
    for listing in listings:
        missing = [name for name in ENDS if name not in listing.names]
        for name in missing:
            hint = suggestion(name, page.rows[listing.header_row], 0.7).replace("did you mean", "is it")
            findings.fault(
                f"is missing from the header{hint or '; add it'}", page.file, listing.header_row, name
            )
        if not missing:
            trains += [
                WrittenTrain(Location(page.file, row.number), row.cells, (page.title, row.title))
                for row in listing.rows
            ]
    return trains if listings else None


def _fits(names: set[str]) -> bool:
    """With one end missing it is still this layout, so that the message can name what is missing."""
    return len(names.intersection(ENDS)) >= len(ENDS) - ("train" in names)
