"""A row for each train and stop."""

from itertools import accumulate, groupby, pairwise
from math import isnan, nan

from data_contracts.settings import DAY
from railrota.ingest.layouts.listings import ListedRow, read_listings
from railrota.ingest.layouts.times import TimeReader, is_pass
from railrota.ingest.layouts.trains import DETAILS, Entry, WrittenTrain, calls_of, is_monotonic, parse_km
from railrota.tables.cells import CellError, parse_number
from railrota.tables.findings import Findings, Location, quoted
from railrota.tables.page import Page

_TIMES = ("arrival", "time", "departure")
_KNOWN = ("station", "sequence", *_TIMES, *DETAILS, "origin", "destination")


def read_stops(page: Page, findings: Findings) -> list[WrittenTrain] | None:
    listings = read_listings(page, _KNOWN, _fits, findings)
    if not listings:
        return None
    rows = [row for listing in listings for row in listing.rows]
    reader = TimeReader(row.cells.get(name, "") for row in rows for name in _TIMES)
    trains, faults = [], []
    for parts in _by_train(rows).values():
        own = [row for part in parts for row in part]
        name = own[0].cells["train"]
        try:
            entries = _entries(own, reader, scattered=len(parts) > 1)
            cells = _details(own)
            train = WrittenTrain(Location(page.file, own[0].number), cells, (page.title, own[0].title))
            train.calls = calls_of(entries)
            trains.append(train)
        except CellError as error:
            faults.append((own[0].number, f"train {quoted(name)} {error}"))
    findings.faults_in(page.file, "", faults)
    _settle_km(trains, findings)
    return trains


def _fits(names: set[str]) -> bool:
    return {"train", "station"} <= names and not names.isdisjoint(_TIMES)


def _by_train(rows: list[ListedRow]) -> dict[tuple[str, str, str], list[list[ListedRow]]]:
    """Each train's stretches of rows. Its name and its days need only stand in the first."""
    for above, row in pairwise(rows):
        same = row.cells["train"] in ("", '"', above.cells["train"])
        if same:
            row.cells["train"] = above.cells["train"]
            if not row.cells.get("days") and "days" in above.cells:
                row.cells["days"] = above.cells["days"]
        if same and not row.cells["station"]:
            row.cells["station"] = above.cells["station"]
    trains: dict[tuple[str, str, str], list[list[ListedRow]]] = {}
    for key, part in groupby(rows, lambda row: (row.cells["train"], row.cells.get("days", ""), row.title)):
        trains.setdefault(key, []).append(list(part))
    return trains


def _entries(rows: list[ListedRow], reader: TimeReader, *, scattered: bool) -> list[Entry]:
    """In the order of `sequence`; else of the rows, or of time where other trains stand between them."""
    entries = {}
    for row in rows:
        try:
            texts = [row.cells.get(name, "") for name in _TIMES]
            times = tuple(time for text in texts for time in reader.read(text))
            if not times and not all(map(is_pass, texts)):
                raise CellError(f"{quoted(next(filter(None, texts)))} is not a time; write HH:MM")
            if times and not row.cells["station"]:
                raise CellError("there is no station; name it")
            place = parse_number(row.cells["sequence"]) if row.cells.get("sequence") else nan
            if times:
                entries[place, row.number] = Entry(
                    row.cells["station"], times, parse_km(row.cells.get("km", ""))
                )
        except CellError as error:
            raise CellError(f"has a fault in row {row.number}: {error}") from None
    if not any(isnan(place) for place, _ in entries):
        return [entries[key] for key in sorted(entries)]
    if not scattered or len(entries) < 2:
        return list(entries.values())
    timed = sorted(entries.values(), key=lambda entry: entry.times[0])
    # The train starts after the longest pause on the clock, which need not be the night.
    first = max(range(len(timed)), key=lambda at: (timed[at].times[0] - timed[at - 1].times[0]) % DAY)
    return timed[first:] + timed[:first]


def _details(rows: list[ListedRow]) -> dict[str, str]:
    cells = {}
    for name in (name for name in DETAILS if name != "km" and name in rows[0].cells):
        texts = list(dict.fromkeys(filter(None, (row.cells.get(name) for row in rows))))
        if len(texts) > 1:
            raise CellError(f"has both {quoted(texts[0])} and {quoted(texts[1])} as its {name}; keep one")
        cells[name] = "".join(texts)
    return cells


def _settle_km(trains: list[WrittenTrain], findings: Findings) -> None:
    """A column of km has each train's length, or positions along the line, or the steps from stop to stop."""
    figures = [[call.km for call in train.calls] for train in trains]
    known = [[km for km in own if not isnan(km)] for own in figures]
    if not any(known):
        return
    if all(len(set(own)) < 2 for own in known) and not any(
        isnan(own[0]) and not isnan(own[1] + own[-1]) and len(own) > 2 for own in figures
    ):
        for train, own in zip(trains, known, strict=True):
            train.cells["km"] = f"{own[0]:.4f}" if own else ""
            train.calls = [call._replace(km=nan) for call in train.calls]
        return
    from_start = all(isnan(own[0]) or own[0] == 0 for own in figures)
    steps = from_start and any(later <= earlier for own in figures for earlier, later in pairwise(own[1:]))
    for train, own in zip(trains, figures, strict=True):
        if from_start and not all(map(isnan, own)):
            own = list(accumulate([0, *own[1:]])) if steps else [0, *own[1:]]
        elif not is_monotonic(own):
            advice = "give positions along one line, or the km from the train's start"
            findings.fault(
                f"the km of train {quoted(train.cells['train'])} rise and fall; {advice}", *train.where
            )
        train.calls = [call._replace(km=km) for call, km in zip(train.calls, own, strict=True)]
    if steps:
        findings.note("km is read as the distance from the stop before", trains[0].where.file)
