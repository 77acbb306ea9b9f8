"""A page that lists its rows under headers: one table, or several, below or beside each other."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from railrota.ingest.layouts.titles import day_phrases, key_entry, only_text
from railrota.tables.days import WEEK, DayReader, DaysError, in_words, phrases_in
from railrota.tables.findings import Findings, quoted, some
from railrota.tables.headings import canonical, meaning
from railrota.tables.page import HEADER_WITHIN, Page
from railrota.tables.parsing import TOTALS
from railrota.tables.sheet import header_at, without_wide_cells

_NOT_TICKED = ("", "0", "-", "\u2013", ".", "n", "no", "nein", "non", "nee", "false", "falsch", "faux")


@dataclass
class ListedRow:
    number: int
    cells: dict[str, str]
    title: str


@dataclass
class Listing:
    """The rows under one header. `names` are the known columns that it has."""

    header_row: int
    names: list[str]
    rows: list[ListedRow]


def read_listings(
    page: Page, known: Collection[str], fits: Callable[[set[str]], bool], findings: Findings
) -> list[Listing]:
    """Empty unless one of the first rows `fits` as a header."""
    headers = _headers(page, known, fits)
    if not headers:
        return []
    listings, titles, unread = [], _Titles(page), set()
    above = [number for number in islice(page.rows, HEADER_WITHIN) if number < min(headers)]
    for header_row, body in _bodies(page, headers).items():
        header = without_wide_cells(page, header_row, headers[header_row], body)
        for panel in _panels(header, fits):
            columns = _columns(page, header_row, header, panel, known, findings)
            ticks = _day_columns(page, header_row, panel, findings) if "days" not in columns else {}
            listings.append(Listing(header_row, list(columns), []))
            for number in above if header_row == min(headers) else ():
                titles.take(number, panel)
            for number in body:
                row = page.rows[number][panel.start : panel.stop]
                if not any(row) or _is_total(row):
                    continue
                if re.match(r"\D", only_text(row)) or key_entry(row):
                    unread |= set() if titles.take(number, panel) else {number}
                    continue
                cells = {name: page.text(number, place) for name, place in columns.items()}
                days = {"days": _ticked(page, number, ticks)} if ticks else {}
                listings[-1].rows.append(ListedRow(number, cells | days, titles.of(panel)))
    if unread:
        rows = [f"{number} ({quoted(next(filter(None, page.rows[number])))})" for number in sorted(unread)]
        findings.note(
            f"these rows are taken for titles or remarks, not for trains: {some(rows, 5)}", page.file
        )
    return listings


class _Titles:
    """The last title that named days, over each of the tables that stand side by side."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._titles: dict[int, str] = {}

    def take(self, number: int, panel: range) -> bool:
        """Whether this row is such a title."""
        whole = self._page.rows[number]
        row = whole[panel.start : panel.stop]
        text = only_text(whole) or " ; ".join(dict.fromkeys(filter(None, row)))
        if key_entry(row) or not day_phrases(text, ()):
            return False
        self._titles[panel.start] = text
        return True

    def of(self, panel: range) -> str:
        return self._titles.get(panel.start, self._titles.get(0, ""))


def _headers(page: Page, known: Collection[str], fits: Callable[[set[str]], bool]) -> dict[int, list[str]]:
    headers: dict[int, list[str]] = {}
    for count, (number, row) in enumerate(page.rows.items()):
        if count == HEADER_WITHIN and not headers:
            break
        if not any(cell[:1].isdigit() for cell in row) and fits(set(names := header_at(page, number, known))):
            headers.pop(number - 1, None)  # That was its first line.
            headers[number] = names
    return headers


def _bodies(page: Page, headers: Collection[int]) -> dict[int, list[int]]:
    bodies: dict[int, list[int]] = {}
    body: list[int] = []
    for number in page.rows:
        if number in headers:
            body = bodies[number] = []
        elif not _begins_header(page, headers, number):
            body.append(number)
    return bodies


def _begins_header(page: Page, headers: Collection[int], number: int) -> bool:
    row = page.rows[number]
    return (
        number + 1 in headers
        and not only_text(row)
        and not re.search(r"\d", "".join(row))
        and not phrases_in(" ".join(row))
    )


def _is_total(row: list[str]) -> bool:
    return canonical(next(filter(None, row)).rstrip(":")) in TOTALS


def _panels(header: list[str], fits: Callable[[set[str]], bool]) -> Iterator[range]:
    """The columns of each of the tables that stand side by side."""
    first = next(filter(None, header))
    starts = [place for place, name in enumerate(header) if name == first][1:]
    panels = [range(start, stop) for start, stop in pairwise([0, *starts, len(header)])]
    whole = all(fits(set(header[panel.start : panel.stop])) for panel in panels)
    return iter(panels if whole else [range(len(header))])


def _columns(
    page: Page, row: int, header: list[str], panel: range, known: Collection[str], findings: Findings
) -> dict[str, int]:
    columns: dict[str, int] = {}
    unused = []
    for place in panel:
        name, heading = header[place], page.text(row, place) or page.text(row - 1, place)
        if name in columns:
            both = f"{quoted(page.text(row, columns[name]))} and {quoted(heading)}"
            findings.fault(
                f"{both} both mean {name}; put # before the one that is not to be read", page.file, row
            )
        elif name in known:
            columns[name] = place
        elif name and not (
            name.startswith("#") or in_words(heading) or meaning(heading, ("remark", "platform"))
        ):
            unused.append(quoted(heading))
    if unused:
        findings.note(f"these columns are not known, and not used: {some(unused)}", page.file)
    return columns


def _day_columns(page: Page, row: int, panel: range, findings: Findings) -> dict[int, str]:
    """Columns in which days are ticked, such as `Mon` to `Sun`, or `Mo-Fr`, `Sa` and `So`."""
    headings = {place: page.text(row, place) for place in panel}
    initials = "".join(text if len(text) == 1 else "#" for text in headings.values()).upper()
    if week := re.search("MTWTFSS|MDMDFSS|LMMJVSD|MDWDVZZ", initials):
        return dict(zip(panel[week.start() : week.end()], WEEK, strict=True))
    named = {place: text for place, text in headings.items() if in_words(text)}
    reader = DayReader(named.values())
    try:
        return {place: reader.read(text) for place, text in named.items()} if len(named) > 1 else {}
    except DaysError as error:
        findings.fault(f"the heading of a column of days {error}", page.file, row)
        return {}


def _ticked(page: Page, row: int, ticks: dict[int, str]) -> str:
    days = {
        day
        for place, days in ticks.items()
        if page.text(row, place).casefold() not in _NOT_TICKED
        for day in days
    }
    return "".join(sorted(days)) or "no day"
