"""A table of text under its header, from a file or worksheet however a spreadsheet saved it."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from pathlib import Path
from unicodedata import normalize

from data_contracts import limits
from data_contracts.table import Table
from railrota.tables.headings import canonical, meaning, translated
from railrota.tables.page import HEADER_WITHIN, Page, Rows, filled_rows, likeliest_delimiter, parse_page
from railrota.tables.text import read_bytes

_WORD = re.compile(r"[^\s|@]+")


@dataclass(frozen=True)
class Sheet:
    """The rows under a header, by their spreadsheet number; none is empty, and cells are stripped.

    `header` is in canonical spelling. `above` holds the rows that were taken for a title.
    """

    file: str
    header: list[str]
    header_row: int
    rows: Rows
    above: Rows
    delimiter: str = ","

    def column(self, name: str) -> list[str]:
        if name not in self.header:
            return [""] * len(self.rows)
        place = self.header.index(name)
        return [row[place] if place < len(row) else "" for row in self.rows.values()]


def read_sheet(path: Path, table: Table) -> Sheet:
    """A table that stands alone, such as a plan's: the usual words for its columns count too."""
    return translated_sheet(csv_page(read_bytes(path), path.name, table.names), table.names)


def csv_page(
    data: bytes, file: str, known: Collection[str], encoding: str = "", limit: limits.Limit = limits.ROWS
) -> Page:
    """A CSV file whose header has some of the `known` column names."""
    return parse_page(
        data, file, lambda row: len({meaning(cell, known) for cell in row} - {""}), encoding, limit
    )


def table_sheet(page: Page, table: Table) -> Sheet:
    """Beside a complete header in our own words, a column under another word is the planner's own."""
    sheet = literal_sheet(page, table.names)
    required = {column.name for column in table.columns if column.required}
    return sheet if required <= set(sheet.header) else translated_sheet(page, table.names)


def literal_sheet(page: Page, known: Collection[str]) -> Sheet:
    headers = {
        number: [canonical(cell) for cell in page.rows[number]] for number in islice(page.rows, HEADER_WITHIN)
    }
    return _under_best(page, headers, known)


def translated_sheet(page: Page, known: Collection[str]) -> Sheet:
    return _under_best(
        page, {row: header_at(page, row, known) for row in islice(page.rows, HEADER_WITHIN)}, known
    )


def header_at(page: Page, row: int, known: Collection[str]) -> list[str]:
    """A row as a header, or as its second line: `Departure` may stand over `Station` and `Time`."""
    cells = page.rows[row]
    alone, joined, over = translated(cells, known), [], ""
    if any(cell[:1].isdigit() for cell in cells):
        return alone
    for upper, lower in zip_longest(page.rows.get(row - 1, ()), cells, fillvalue=""):
        over = upper or over
        both = f"{over} {lower}"
        joined.append(both if lower and meaning(both, known) else lower or upper)
    together = translated(joined, known)
    second_line = any(lower and name in known for lower, name in zip(cells, together, strict=False))
    return together if second_line and _count(together, known) > _count(alone, known) else alone


def _count(header: list[str], known: Collection[str]) -> int:
    return len({name for name in header if name in known})


def _under_best(page: Page, headers: Rows, known: Collection[str]) -> Sheet:
    if not headers:
        return Sheet(page.file, [], 1, {}, {})
    header_row = max(headers, key=lambda number: _count(headers[number], known))
    header = headers[header_row]
    above = {number: list(dict.fromkeys(page.rows[number])) for number in headers if number < header_row}
    rows = {number: row for number, row in page.rows.items() if number > header_row}
    if page.spread:
        header = without_wide_cells(page, header_row, header, rows)
    return Sheet(page.file, header, header_row, rows, above, page.delimiter)


def without_wide_cells(page: Page, header_row: int, header: list[str], rows: Collection[int]) -> list[str]:
    """Cells that are merged only to be wider are one column."""

    def repeats(place: int) -> bool:
        merged = (header_row, place) in page.spread and header[place] == header[place - 1]
        return merged and all((row, place) in page.spread or not page.text(row, place) for row in rows)

    return ["#" if repeats(place) else name for place, name in enumerate(header)]


def with_accents_alike(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    """An accent can be stored in its letter or after it. A word that occurs both ways is made one."""
    texts = {
        cell for sheet in sheets.values() for row in sheet.rows.values() for cell in row if not cell.isascii()
    }
    words = {word for text in texts for word in _WORD.findall(text)}
    same = {
        word: composed for word in words if (composed := normalize("NFC", word)) != word and composed in words
    }
    if not same:
        return sheets
    fixed = {text: _WORD.sub(lambda word: same.get(word[0], word[0]), text) for text in texts}
    return {
        name: replace(
            sheet,
            rows={number: [fixed.get(cell, cell) for cell in row] for number, row in sheet.rows.items()},
        )
        for name, sheet in sheets.items()
    }


def find_delimiter(text: str, known: Collection[str]) -> str:
    return likeliest_delimiter(text, lambda row: _count([canonical(cell) for cell in row], known))


def to_sheet(grid: Iterable[list[str]], file: str, known: Collection[str], delimiter: str = ",") -> Sheet:
    return literal_sheet(Page(file, "", filled_rows(grid, file, limits.ROWS), delimiter), known)
