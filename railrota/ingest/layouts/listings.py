"""A page that lists its rows under headers: one table, or several, below or beside each other."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from railrota.ingest.layouts.titles import day_phrases, key_entry, only_text
from railrota.tables.days import WEEK, DayReader, DaysError, in_words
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
    if not any(fits(set(header_at(page, row, known))) for row in islice(page.rows, HEADER_WITHIN)):
        return []
    headers: dict[int, list[str]] = {}
    for number, row in page.rows.items():
        if not any(cell[:1].isdigit() for cell in row) and fits(set(names := header_at(page, number, known))):
            headers.pop(number - 1, None)  # That was its first line.
            headers[number] = names
    listings, unread = [], []
    titles: dict[int, str] = {}
    numbers, bodies = list(page.rows), _bodies(page, headers)
    above = numbers[: numbers.index(min(headers))] if headers else []
    for header_row, header in headers.items():
        body = bodies[header_row]
        if page.spread:
            header = without_wide_cells(page, header_row, header, body)
        for panel in _panels(header, fits):
            columns = _columns(page, header_row, header, panel, known, findings)
            ticks = _day_columns(page, header_row, panel, findings) if "days" not in columns else {}
            listing = Listing(header_row, list(columns), [])
            for number in (*above, *body):
                row = page.rows[number][panel.start : panel.stop]
                text = only_text(page.rows[number]) or only_text(row)
                if number in above or (text and not text[0].isdigit()) or key_entry(row):
                    text = text or " ; ".join(dict.fromkeys(filter(None, row)))
                    if day_phrases(text, ()) and not key_entry(row):
                        titles[panel.start] = text
                    elif number not in above:
                        unread.append(number)
                elif any(row) and not _is_total(row) and number + 1 not in _two_lines(page, headers, number):
                    cells = {name: page.text(number, place) for name, place in columns.items()}
                    if ticks:
                        cells["days"] = _ticked(page, number, ticks)
                    listing.rows.append(ListedRow(number, cells, titles.get(panel.start, "")))
            listings.append(listing)
        above = []
    if unread:
        rows = some(
            [f"{number} ({quoted(next(filter(None, page.rows[number])))})" for number in sorted({*unread})], 5
        )
        findings.note(f"these rows are taken for titles or remarks, not for trains: {rows}", page.file)
    return listings


def _bodies(page: Page, headers: Collection[int]) -> dict[int, list[int]]:
    bodies: dict[int, list[int]] = {}
    body: list[int] = []
    for number in page.rows:
        if number in headers:
            body = bodies[number] = []
        else:
            body.append(number)
    return bodies


def _two_lines(page: Page, headers: Collection[int], number: int) -> Collection[int]:
    """The headers, if this row could be the first line of one."""
    return () if number + 1 not in headers or re.search(r"\d", "".join(page.rows[number])) else headers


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
