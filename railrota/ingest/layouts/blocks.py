"""Divides a page with stations down and trains across into its blocks."""

import re
from dataclasses import dataclass, field

from railrota.ingest.layouts.times import TimeCells, is_pass, mark_of, station_and_mark
from railrota.ingest.layouts.titles import key_entry
from railrota.ingest.layouts.trains import DETAILS
from railrota.tables.days import in_words, phrases_in
from railrota.tables.headings import is_train_heading, meaning
from railrota.tables.page import Page

_LABELS = ("station", "platform", "remark", "duration", *DETAILS)
_DIRECTION = re.compile(
    r"\w+bound\b|^(?:up|down)\b|\b(?:to|towards|richtung|direction|richting)\b|[→>]", re.I
)


@dataclass
class GridBlock:
    """`body` has the rows with times, and where those stand. `details` say more about its trains."""

    head: list[int]
    body: dict[int, list[int]] = field(default_factory=dict)
    details: list[int] = field(default_factory=list)


def label_of(row: list[str]) -> str:
    """What a row is about, if it is not a station: `train`, `days`, `platform` and so on."""
    words = [text for text in row if text and not re.search(r"\d", text) and not in_words(text)][:3]
    labels = [
        meaning(text, _LABELS) or "train" * (len(text) > 1 and is_train_heading(text)) for text in words
    ]
    # The row that heads the columns of stations and km has the trains' names too.
    return next((label for label in ("train", "station") if label in labels), "".join(labels[:1]))


def find_blocks(page: Page, times: TimeCells) -> list[GridBlock]:
    blocks: list[GridBlock] = []
    gap: list[int] = []
    for number, row in page.rows.items():
        places = times.places(row)
        if not places or not _is_stop(row, places, times):
            gap.append(number)
            continue
        if not blocks:
            blocks.append(GridBlock(gap))
        elif _begins_block(page, blocks[-1], gap, number):
            blocks.append(GridBlock(_take_foot(page, blocks[-1], gap)))
        blocks[-1].body[number] = places
        gap = []
    if blocks:
        _take_foot(page, blocks[-1], gap)
    return blocks


def _is_stop(row: list[str], places: list[int], times: TimeCells) -> bool:
    label = label_of([text for place, text in enumerate(row) if place not in places])
    if label in ("duration", "platform", "km", "remark") and label_of(row[: places[0]]) == label:
        return False
    if any(":" in row[place] for place in places):
        return True
    # Train numbers look like times without their colon.
    words = [text for text in row if re.search(r"[^\W\d_]", text)]
    title = any(_DIRECTION.search(text) or (len(text) > 3 and in_words(text)) for text in words)
    return not label and (times.usual != "digits" or (bool(words) and not title))


def _begins_block(page: Page, block: GridBlock, gap: list[int], number: int) -> bool:
    first, last = next(iter(block.body)), next(reversed(block.body))
    station = _station(page.rows[number])
    columns = {*block.body[first], *block.body[last]}
    for each in gap:
        label = label_of(row := page.rows[each])
        if label in ("train", "station", "days") or (label == "km" and each > last + 1):
            return True
        named = any(re.search(r"\d", row[place]) for place in columns if place < len(row))
        if not label and not any(map(mark_of, row)) and (named or _is_title(row)):
            return True
    apart = number - last - 1 > sum(label_of(page.rows[each]) == "platform" for each in gap)
    return apart and bool(station) and station in (_station(page.rows[first]), _station(page.rows[last]))


def _is_title(row: list[str]) -> bool:
    texts = {text for text in row if not is_pass(text)}
    return any(_DIRECTION.search(text) or any(len(each) > 4 for each in phrases_in(text)) for text in texts)


def _station(row: list[str]) -> str:
    names = (text for text in row if re.match(r"[^\W\d_]", text) and not (text.islower() and mark_of(text)))
    return station_and_mark(next(names, ""))[0]


def _take_foot(page: Page, block: GridBlock, gap: list[int]) -> list[int]:
    """Gives the block the rows that end it, and returns those that are left for the next."""
    seen = {label_of(page.rows[number]) for number in block.head}
    last, taken = next(reversed(block.body)), 0
    for number in gap:
        label = label_of(page.rows[number])
        if label in ("train", "station") or (label and label in seen) or number > last + 1:
            break
        if label:
            block.details.append(number)
        elif (
            _is_title(page.rows[number]) and not key_entry(page.rows[number]) and number + 1 in page.rows
        ) or (sum(bool(re.search(r"\d", text)) for text in page.rows[number]) and number == gap[-1]):
            break
        last, taken = number, taken + 1
    return gap[taken:]
