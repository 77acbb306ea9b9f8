"""What a spreadsheet shows, or hides, and the text of its cells does not say."""

from itertools import groupby, islice

from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.findings import FAULTS_PER_COLUMN, quoted
from railrota.tables.page import Page, column_letter

_KEPT = "read like any other"


def report_oddities(page: Page, inspection: Inspection) -> None:
    """What is struck out or hidden is read: a filter hides rows too, and no train may be lost unasked."""
    for (row, place), message in islice(page.errors.items(), FAULTS_PER_COLUMN):
        inspection.fault(message, page.file, row, column_letter(place))
    if page.code_page:
        advice = "if names look wrong, save it as CSV UTF-8"
        inspection.note(f"is not UTF-8 and was read as {page.code_page}; {advice}", page.file)
    for kind, found in (("struck out", _struck(page)), ("hidden", _hidden(page))):
        suspects = [
            Suspect(kind=kind, file=page.file, row=row, what=f"{what} is {kind}", done=_KEPT)
            for row, what in found
        ]
        inspection.report(
            f"{page.file}: read all the same", suspects, "Delete what is not to be planned.", 10
        )


def _struck(page: Page) -> list[tuple[int | None, str]]:
    """A row by its first cell, and any other cell by itself."""
    found: list[tuple[int | None, str]] = []
    for row, cells in groupby(sorted(page.struck), lambda cell: cell[0]):
        places = [place for _, place in cells]
        if not any(page.rows[row][: places[0]]):
            found.append((row, _row(page, row)))
        else:
            found += [
                (row, f"{column_letter(place)}{row} ({quoted(page.text(row, place))})") for place in places
            ]
    return found


def _hidden(page: Page) -> list[tuple[int | None, str]]:
    found: list[tuple[int | None, str]] = [(row, _row(page, row)) for row in sorted(page.hidden_rows)]
    width = max(map(len, page.rows.values()), default=0)
    for place in sorted(place for place in page.hidden_columns if place < width):
        if top := next(filter(None, (page.text(row, place) for row in page.rows)), ""):
            found.append((None, f"column {column_letter(place)} ({quoted(top)})"))
    return found


def _row(page: Page, row: int) -> str:
    return f"row {row} ({quoted(next(filter(None, page.rows[row])))})"
