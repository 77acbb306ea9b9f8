"""A list of trains or stops under headings that we don't know must not be misread as a grid."""

import re
from itertools import combinations

from railrota.ingest.layouts.times import TimeCells, is_pass, mark_of
from railrota.tables.findings import Findings, quoted, some
from railrota.tables.headings import meaning
from railrota.tables.page import Page

# Departure, arrival and perhaps the running time.
_MOST_TIMES = 3


def refuse_unknown_list(page: Page, times: TimeCells, findings: Findings) -> bool:
    """Whether the page has few columns of times, with both ends or with a train and a stop in each row."""
    body = {number: places for number, row in page.rows.items() if (places := times.places(row))}
    timed = {place for places in body.values() for place in places}
    if sum(map(len, body.values())) < 2 or len(timed) > _MOST_TIMES:
        return False
    head = [number for number in page.rows if number < next(iter(body))]
    if any(re.search(r"\d", page.text(number, place)) for number in head[-3:] for place in timed):
        return False
    header = page.rows[head[-1]] if head else []
    names, numbered = [], False
    for place in set(range(max(len(page.rows[number]) for number in body))) - timed:
        texts = [page.text(number, place) for number in body]
        if meaning("".join(header[place : place + 1]), ("km", "platform", "remark", "days", "route")):
            continue
        if all(re.search(r"\d", text) for text in texts):
            numbered = True
        elif not any(map(is_pass, texts)) and not all(map(mark_of, texts)):
            names.append(texts)
    ends = any(one != other and not set(one).isdisjoint(other) for one, other in combinations(names, 2))
    if not (ends or (numbered and len(set().union(*names)) > 1)):
        return False
    found = f"its headings ({some([quoted(text) for text in header if text])}) are not all known"
    findings.fault(
        f"seems to list trains or stops, but {found if header else 'it has no header'}; head its "
        "columns train, from, departure, to and arrival, or train, station, arrival and departure",
        page.file,
        head[-1] if head else None,
    )
    return True
