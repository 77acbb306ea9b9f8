"""What the name of a sheet, the title of a block and a key to footnotes say about days."""

import re
from collections.abc import Collection
from functools import reduce

from railrota.tables.days import in_words, phrases_in
from railrota.tables.page import Page

_KEY = re.compile(r"([^\W\d]{1,4}|\d|[^\w\s]{1,2})\s*(?:=|:|\t)\s*(.+)", re.S)
# "No service on Sundays" is a remark, and no title.
_DENIAL = re.compile(r"\b(?:no(?=\s+[a-z])|not|except\w*|kein\w*|nicht|pas|geen|niet)\b", re.I)
# Other short words for days are ordinary words too: Do, We, Mar, Sam, all.
_SHORT_DAYS = re.compile(r"(?i:sat|sun|sa|su|za|zat|zo|zon|tlj|tgl)|So|[MTWFSh]+[OX]")


def day_phrases(title: str, stations: Collection[str]) -> list[str]:
    """The parts of a title that name days. `Sun Valley` names none where it is a station."""
    if len(title) > 1 and in_words(title) and "_" not in title:
        return [title] * (title not in stations)
    for station in stations:
        if len(station) > 2 and station in title:
            title = re.sub(rf"\b{re.escape(station)}\b", "#", title)
    title = re.sub(r"_|\b([A-Z][a-z]{1,2})(?=[A-Z][a-z]{1,2}\b)", r"\1-", title)
    title = re.sub(r"(?i)\bsemaine \d", "", title)
    phrases = phrases_in(title)
    rest = reduce(lambda text, phrase: text.replace(phrase, ""), phrases, title)
    return [
        phrase
        for phrase in phrases * (not _DENIAL.search(rest))
        if max(map(len, re.findall(r"\w+", phrase))) > 4
        or re.search(r"\w\s*[-\u2013/+&,]\s*\w|\w (?:to|bis|au|and|und|et|en|t/m) \w", phrase)
        or any(_SHORT_DAYS.fullmatch(word) for word in phrase.split())
    ]


def only_text(row: list[str]) -> str:
    """The text of a row that has one text, also if that is merged across it."""
    texts = set(row) - {""}
    return texts.pop() if len(texts) == 1 else ""


def key_entry(row: list[str]) -> tuple[str, str] | None:
    """A footnote's sign and meaning, from a row such as `A = Mondays only`."""
    texts = list(dict.fromkeys(filter(None, row)))
    key = _KEY.fullmatch("\t".join(texts)) if len(texts) < 3 else None
    if not key or key[2][0].isdigit():
        return None
    # Without the sign of equality, two short cells are as likely the codes of two trains.
    sure = "=" in texts[0] or (len(key[2]) > 4 and not in_words(key[1]) and not re.search(r"\d\d", key[2]))
    return (key[1], key[2]) if sure else None


def day_footnotes(page: Page) -> dict[str, str]:
    """The footnotes of a page that mean nothing but days."""
    entries = filter(None, map(key_entry, page.rows.values()))
    return {sign: text for sign, text in entries if in_words(text)}
