"""The cells of a CSV file or a worksheet as text, before any header is known."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.tables.text import decode, encoding_of, is_guess

# A title and a few remarks may stand above the header.
HEADER_WITHIN = 30
_DELIMITERS = ",;\t|"

Rows = dict[int, list[str]]
Cell = tuple[int, int]
"""A row's number, from 1, and a column's place, from 0."""


@dataclass(frozen=True)
class Page:
    """Rows by their spreadsheet number; none is empty, and cells are stripped.

    Every cell of a merged range has its text; `spread` holds those that got it from the left. `errors`
    says what is wrong with cells that have no value. A worksheet has no `delimiter`.
    """

    file: str
    title: str
    rows: Rows
    delimiter: str = ""
    code_page: str = ""
    spread: set[Cell] = field(default_factory=set)
    struck: set[Cell] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    errors: dict[Cell, str] = field(default_factory=dict)

    def text(self, row: int, place: int) -> str:
        cells = self.rows.get(row, ())
        return cells[place] if 0 <= place < len(cells) else ""


def column_letter(place: int) -> str:
    before, last = divmod(place, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def parse_page(
    data: bytes, file: str, known: Callable[[list[str]], int], encoding: str, limit: limits.Limit
) -> Page:
    """A CSV file. `known` counts the headings in a row, and so shows what separates its cells."""
    encoding = encoding or encoding_of(data)
    text = decode(data, file, encoding)
    if max(text.count("\n"), text.count("\r")) > limits.ROWS.most + HEADER_WITHIN:
        raise InputError(Fault(limits.ROWS.refusal("plan a part of the network"), file))
    if hint := re.match(r'"?sep=([,;\t|])"?[\r\n]', text):
        delimiter, text = hint[1], text[hint.end() - 1 :]
    else:
        delimiter = likeliest_delimiter(text, known)
    rows = filled_rows(_csv_rows(text, delimiter, file), file, limit)
    return Page(file, file.rpartition(".")[0], rows, delimiter, encoding * is_guess(encoding))


def likeliest_delimiter(text: str, known: Callable[[list[str]], int]) -> str:
    lines = list(islice(filter(str.strip, text[:50_000].splitlines()), HEADER_WITHIN))

    def evidence(delimiter: str) -> tuple[int, int]:
        rows = [[cell.strip().strip('"') for cell in line.split(delimiter)] for line in lines]
        headings, width = max(((known(row), len(row)) for row in rows), default=(0, 0))
        return headings, width if headings else sum(map(len, rows))

    return max(_DELIMITERS, key=evidence)


def filled_rows(grid: Iterable[list[str]], file: str, limit: limits.Limit) -> Rows:
    rows = {}
    for number, row in enumerate(grid, 1):
        cells = [cell.strip() for cell in row[: limits.COLUMNS.most]]
        if any(row[limits.COLUMNS.most :]):
            raise InputError(Fault(limits.COLUMNS.refusal("remove the columns not needed"), file, number))
        if any(cells):
            rows[number] = cells
            if len(rows) > limit.most + HEADER_WITHIN:
                raise InputError(Fault(limit.refusal("plan a part of the network"), file))
    return rows


def _csv_rows(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    # An unclosed quote swallows the rest of the file, and with it this last line.
    last = "\0"
    reader = csv.reader(
        io.StringIO(f"{text}\n{last}", newline=""), delimiter=delimiter, skipinitialspace=True
    )
    number = 0
    try:
        for row in reader:
            if row == [last]:
                return
            if row and row[-1].endswith(last):
                break
            number += 1
            yield row
    except csv.Error:
        pass
    raise InputError(Fault('a quote (") is not closed, or a cell is far too long', file, number + 1))
