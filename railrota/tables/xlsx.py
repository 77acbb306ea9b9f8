"""Reads the worksheets of an .xlsx file as pages.

openpyxl shows merged cells and hidden rows only once the whole workbook is in memory, and it can't say how
long a sheet is without parsing it. So the XML is read here, in one pass, and openpyxl explains the formats.
"""

import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse, parse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601, to_excel

from data_contracts import limits
from data_contracts.settings import DAY
from railrota.errors import Fault, InputError
from railrota.tables.cells import format_time
from railrota.tables.page import Page

_CHUNK = 1 << 22
_TRUE = ("1", "true")
# A time past 24:00 is stored as a moment in the calendar's first days.
_FIRST_DATE = 366
_LAST_DATE = 2_900_000
_NO_RESULT = "has a formula without its result; open the workbook in a spreadsheet and save it"


class _CellStyle(NamedTuple):
    dated: bool = False
    hundredths: bool = False
    struck: bool = False


class XlsxFile:
    """`titles` are those of the worksheets, in their order. Any method raises `InputError` on damage."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        with self._reading():
            main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
            book, links = self._xml(main), self._links(main)
            self._parts = dict(links.values())
            self._sheets, self.hidden = {}, set()
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                kind, part = links[next(text for key, text in sheet.items() if key.endswith("}id"))]
                if kind == "worksheet":
                    self._sheets[sheet.attrib["name"]] = part
                if sheet.get("state", "visible") != "visible":
                    self.hidden.add(sheet.attrib["name"])
            mac = any(each.get("date1904") in _TRUE for each in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if mac else WINDOWS_EPOCH
        self._cells = 0
        self._rows: dict[str, int] = {}
        self.titles = list(self._sheets)

    def file(self, title: str) -> str:
        return f"{self._name}, sheet {title}"

    def count_rows(self, title: str) -> int:
        """About how many rows hold a value, told from the bytes alone."""
        if title not in self._rows:
            with self._reading(), self._archive.open(self._sheets[title]) as stream:
                chunks = iter(lambda: stream.read(_CHUNK), b"")
                rows = (row for chunk in chunks for row in chunk.split(b"row>")[:-1])
                self._rows[title] = sum(b"v>" in row or b"is>" in row for row in rows)
        return self._rows[title]

    def page(self, title: str) -> Page:
        page, number, merged = Page(self.file(title), title, {}), 0, []
        with self._reading(), self._archive.open(self._sheets[title]) as stream:
            for _, element in iterparse(stream):
                if element.tag.endswith("}row"):
                    number = int(element.get("r", number + 1))
                    self._add_row(page, number, element)
                    element.clear()
                elif element.tag.endswith("}mergeCell"):
                    merged.append(element.attrib["ref"])
                elif element.tag.endswith("}col") and element.get("hidden") in _TRUE:
                    first, last = (int(element.attrib[end]) for end in ("min", "max"))
                    page.hidden_columns.update(range(max(first - 1, 0), min(last, limits.COLUMNS.most)))
            self._fill(page, merged)
        return page

    def _add_row(self, page: Page, number: int, row: Element) -> None:
        cells: list[str] = []
        space, place = row.tag.removesuffix("row"), -1
        for cell in row:
            name = cell.get("r")
            place = column_index_from_string(name.rstrip("0123456789")) - 1 if name else place + 1
            if not len(cell):
                continue
            kind, value = cell.get("t", "n"), cell.findtext(f"{space}v")
            style = self._styles.get(cell.get("s", "0"), _CellStyle())
            if kind == "e":
                page.errors[number, place] = f"shows the error {value}; correct it"
            elif not value and kind != "str" and cell.find(f"{space}f") is not None:
                page.errors[number, place] = _NO_RESULT
            text = _joined(cell[-1]) if kind == "inlineStr" else self._text(kind, value or "", style)
            if text := text.strip():
                if place >= limits.COLUMNS.most:
                    refusal = limits.COLUMNS.refusal("delete the columns not needed")
                    raise InputError(Fault(refusal, page.file, number))
                _put(cells, place, text)
                if style.struck:
                    page.struck.add((number, place))
        if cells:
            self._count(len(cells), page)
            page.rows[number] = cells
            if row.get("hidden") in _TRUE:
                page.hidden_rows.add(number)

    def _text(self, kind: str, value: str, style: _CellStyle) -> str:
        if not value or kind in ("str", "e"):
            return value
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        if kind == "d":
            moment: date | time | timedelta = from_ISO8601(value)
            return self._dated(to_excel(moment, self._epoch))
        number = float(value)
        if style.dated and 0 <= number < _LAST_DATE:
            return self._dated(number)
        if style.hundredths and 0 <= number < 48 and round(number, 2) == number:
            return f"{number:.2f}"  # 8.10 may be a time, and 8.1 is none.
        return value if value.isdecimal() else repr(number).removesuffix(".0")

    def _dated(self, days: float) -> str:
        if days < _FIRST_DATE:
            return format_time(round(days * DAY))
        return str(from_excel(days, self._epoch)).removesuffix(" 00:00:00")

    def _fill(self, page: Page, merged: list[str]) -> None:
        width = max(map(len, page.rows.values()), default=0)
        for name in merged:
            left, top, right, bottom = (bound or 0 for bound in range_boundaries(name))
            if text := page.text(top, left - 1):
                places = range(left - 1, min(right, width))
                self._count((bottom - top + 1) * places.stop, page)
                for number in range(top, bottom + 1):
                    if number in page.rows:
                        for place in places:
                            _put(page.rows[number], place, text)
                        page.spread.update((number, place) for place in places[1:])

    def _count(self, cells: int, page: Page) -> None:
        self._cells += cells
        if self._cells > limits.WORKBOOK_CELLS.most:
            raise InputError(Fault(limits.WORKBOOK_CELLS.refusal("save its tables as CSV files"), page.file))

    @cached_property
    def _strings(self) -> list[str]:
        strings = []
        with self._archive.open(self._parts["sharedStrings"]) as stream:
            for _, element in iterparse(stream):
                if element.tag.endswith("}si"):
                    strings.append(_joined(element))
                    element.clear()
        return strings

    @cached_property
    def _styles(self) -> dict[str, _CellStyle]:
        if "styles" not in self._parts:
            return {}
        sheet = self._xml(self._parts["styles"])
        formats = {str(number): code for number, code in BUILTIN_FORMATS.items()} | {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for each in sheet.iterfind("{*}numFmts/{*}numFmt")
        }
        struck = {
            str(number)
            for number, font in enumerate(sheet.iterfind("{*}fonts/{*}font"))
            if any(each.get("val", "1") in _TRUE for each in font.iterfind("{*}strike"))
        }
        styles = {}
        for number, style in enumerate(sheet.iterfind("{*}cellXfs/{*}xf")):
            code = formats.get(style.get("numFmtId", ""), "")
            hundredths = code in ("0.00", "00.00", "#0.00")
            styles[str(number)] = _CellStyle(is_date_format(code), hundredths, style.get("fontId") in struck)
        return styles

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _xml(self, part: str) -> Element:
        if self._archive.getinfo(part).file_size > limits.FILE_BYTES.most:
            raise InputError(Fault(limits.FILE_BYTES.refusal("copy its sheets to a new one"), self._name))
        with self._archive.open(part) as stream:
            return parse(stream).getroot()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # On a damaged file, the parsers raise whatever they happen to.
            message = f"can't be read as an Excel workbook ({type(error).__name__}); save it again as .xlsx"
            raise InputError(Fault(message, self._name)) from None


def _joined(string: Element) -> str:
    """A text's runs, without its phonetic reading."""
    parts = (part for part in string if not part.tag.endswith("}rPh"))
    text = "".join(each.text or "" for part in parts for each in part.iter() if each.tag.endswith("}t"))
    return text.replace("_x000D_", "").replace("x005F_", "")


def _put(cells: list[str], place: int, text: str) -> None:
    cells += [""] * (place + 1 - len(cells))
    cells[place] = text
