"""A grid of text, from a CSV file however a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from unicodedata import normalize

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.tables.text import decode, encoding_of, is_guess, read_bytes

# A title and a few remarks may stand above the header.
_HEADER_WITHIN = 30
_WORD = re.compile(r"[^\s|@]+")
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    """The rows under a header, by their spreadsheet number; none is empty, and cells are stripped.

    `header` is in canonical spelling. `above` holds the rows that were taken for a title.
    """

    file: str
    header: list[str]
    header_row: int
    rows: dict[int, list[str]]
    above: dict[int, list[str]]
    delimiter: str = ","
    code_page: str = ""

    def column(self, name: str) -> list[str]:
        if name not in self.header:
            return [""] * len(self.rows)
        place = self.header.index(name)
        return [row[place] if place < len(row) else "" for row in self.rows.values()]


def canonical(name: str) -> str:
    """`Min Turn ` and `min-turn` are `min_turn`."""
    return re.sub(r"[\s_-]+", "_", name.strip().strip("\ufeff\u200b").casefold())


def read_sheet(path: Path, known: Collection[str]) -> Sheet:
    """Read a CSV file whose header has some of the `known` column names."""
    return parse_sheet(read_bytes(path), path.name, known)


def parse_sheet(
    data: bytes, file: str, known: Collection[str], encoding: str = "", limit: limits.Limit = limits.ROWS
) -> Sheet:
    encoding = encoding or encoding_of(data)
    text = decode(data, file, encoding)
    if max(text.count("\n"), text.count("\r")) > limits.ROWS.most + _HEADER_WITHIN:
        raise InputError(Fault(limits.ROWS.refusal("plan a part of the network"), file))
    if hint := re.match(r'"?sep=([,;\t|])"?[\r\n]', text):
        delimiter, text = hint[1], text[hint.end() - 1 :]
    else:
        delimiter = find_delimiter(text, known)
    return to_sheet(
        _rows(text, delimiter, file), file, known, delimiter, encoding * is_guess(encoding), limit
    )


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
    lines = list(islice(filter(str.strip, text[:50_000].splitlines()), _HEADER_WITHIN))

    def evidence(delimiter: str) -> tuple[int, int]:
        cells = ([cell.strip().strip('"') for cell in line.split(delimiter)] for line in lines)
        return max(((_known_in(row, known), len(row)) for row in cells), default=(0, 0))

    return max(_DELIMITERS, key=evidence)


def to_sheet(
    grid: Iterable[list[str]],
    file: str,
    known: Collection[str],
    delimiter: str = ",",
    code_page: str = "",
    limit: limits.Limit = limits.ROWS,
) -> Sheet:
    rows = {}
    for number, row in enumerate(grid, 1):
        cells = [cell.strip() for cell in row[: limits.COLUMNS.most]]
        if any(row[limits.COLUMNS.most :]):
            raise InputError(Fault(limits.COLUMNS.refusal("remove the columns not needed"), file, number))
        if any(cells):
            rows[number] = cells
            if len(rows) > limit.most + _HEADER_WITHIN:
                raise InputError(Fault(limit.refusal("plan a part of the network"), file))
    if not rows:
        return Sheet(file, [], 1, {}, {})
    header_row = max(islice(rows, _HEADER_WITHIN), key=lambda number: _known_in(rows[number], known))
    above = {number: rows.pop(number) for number in list(islice(rows, _HEADER_WITHIN)) if number < header_row}
    header = [canonical(name) for name in rows.pop(header_row)]
    return Sheet(file, header, header_row, rows, above, delimiter, code_page)


def _known_in(row: list[str], known: Collection[str]) -> int:
    return len({name for cell in row if (name := canonical(cell)) in known})


def _rows(text: str, delimiter: str, file: str) -> Iterable[list[str]]:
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
