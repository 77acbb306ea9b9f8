"""The trains of several sheets or blocks become one table `trains`, and their calls the network."""

from collections import Counter

from data_contracts import limits
from data_contracts.timetable import TRAINS
from railrota.errors import Fault, InputError
from railrota.ingest.layouts.joining import joined
from railrota.ingest.layouts.titles import day_phrases
from railrota.ingest.layouts.trains import WrittenTrain
from railrota.ingest.raw import RawScenario
from railrota.tables.days import WEEK, DayReader, DaysError, is_exception
from railrota.tables.findings import Findings, quoted, some
from railrota.tables.sheet import Sheet


def gather(trains: list[WrittenTrain], file: str, delimiter: str, draft: RawScenario) -> Sheet:
    """Also sets the horizon, if the days ask for a week, and the draft's `calls`."""
    if len(trains) > limits.TRIPS.most:
        raise InputError(Fault(limits.TRIPS.refusal("plan a part of the network"), file))
    titled = _settle_days(trains, draft.findings)
    _name(trains)
    trains = joined(trains, draft.findings)
    _settle_horizon(trains, titled, file, draft)
    rows = [train.row() for train in trains]
    given = set().union(*rows)
    header = [name for name in TRAINS.names if name in given or TRAINS[name].required]
    draft.findings.locations[file] = {number: train.where for number, train in enumerate(trains, 1)}
    draft.calls = {number: tuple(train.calls) for number, train in enumerate(trains, 1) if train.calls}
    cells = {number: [row.get(name, "") for name in header] for number, row in enumerate(rows, 1)}
    return Sheet(file, header, 0, cells, {}, delimiter)


def _settle_days(trains: list[WrittenTrain], findings: Findings) -> bool:
    """Writes each train's days as digits. Returns whether titles divide the trains by days."""
    stations = {call.station for train in trains for call in train.calls}
    stations |= {train.cells.get(end, "") for train in trains for end in ("origin", "destination")}
    phrases = {
        title: day_phrases(title, stations) for title in {title for train in trains for title in train.titles}
    }
    written = {train.cells.get("days", "") for train in trains}
    reader = DayReader({*written, *(phrase for each in phrases.values() for phrase in each)})
    tables: dict[tuple[str, tuple[str, ...]], str] = {}
    for train in trains:
        if (key := (train.where.file, train.titles)) not in tables:
            tables[key] = _days_of_titles(train, phrases, reader, findings)
    meanings = {}
    for text in written - {""}:
        try:
            meanings[text] = reader.read(text)
        except DaysError as error:
            wrong = next(train for train in trains if train.cells.get("days") == text)
            findings.fault(
                f"{quoted(text)} {error}", *wrong.where._replace(column=wrong.where.column or "days")
            )
    exceptions = set(filter(is_exception, meanings))
    for train in trains:
        text, usual = train.cells.get("days", ""), tables[train.where.file, train.titles] or WEEK
        days = meanings.get(text, usual)
        if text in exceptions:
            days = "".join(day for day in usual if day in days)
            if not days:
                findings.fault(
                    f"{quoted(text)} leaves none of its table's days {usual}; correct it", *train.where
                )
        train.cells["days"] = days or usual
    if len(set(tables.values()) - {WEEK}) > 1:
        for file in dict.fromkeys(file for (file, _), days in tables.items() if not days):
            if not any(written - {""}):
                findings.note("no name or title gives the days of some trains, so they run daily", file)
    return len({days or WEEK for days in tables.values()}) > 1


def _days_of_titles(
    train: WrittenTrain, phrases: dict[str, list[str]], reader: DayReader, findings: Findings
) -> str:
    """The days that the name of the sheet and the title of the block agree on; "" if they give none."""
    titles = [title for title in dict.fromkeys(train.titles) if phrases[title]]
    named = " and ".join(map(quoted, titles))
    try:
        meant = [{reader.read(phrase) for phrase in phrases[title]} for title in titles]
    except DaysError as error:
        findings.fault(f"{named} {error} in a row or column days, or write the days out", train.where.file)
        return ""
    days = "".join(day for day in WEEK if titles and all(day in each for own in meant for each in own))
    if any(len(own) > 1 for own in meant) or (titles and not days):
        advice = "keep one set of days, or give each train its own under days"
        findings.fault(f"the days in {named} are ambiguous; {advice}", train.where.file)
    elif days:
        findings.note(
            f"the trains under {named} run on the days {days}, unless they have their own", train.where.file
        )
    return days


def _name(trains: list[WrittenTrain]) -> None:
    """Where a timetable names no trains, each is called after its departure."""
    taken: Counter[tuple[str, str]] = Counter()
    for train in trains:
        if not train.cells.get("train") and (train.calls or "train" not in train.cells):
            row = train.row()
            name = f"{row['origin']}-{row['destination']}@{row['departure']}"
            taken.update((name, day) for day in row["days"])
            count = max(taken[name, day] for day in row["days"])
            train.cells["train"] = name + f"/{count}" * (count > 1)


def _settle_horizon(trains: list[WrittenTrain], titled: bool, file: str, draft: RawScenario) -> None:
    days = sorted({train.cells["days"] for train in trains})
    if "horizon" not in draft.settings and len(days) > 1:
        draft.settings["horizon"] = "week"
        draft.findings.note(f"A week is planned, as the trains run on different days ({some(days, 4)}).")
    elif not draft.week and titled:
        advice = 'set horizon = "week", or put # before the names of the sheets or files of other days'
        draft.findings.fault(f"has timetables for different days, but the horizon is a day; {advice}", file)
    elif not draft.week and len(days) == 1:
        for train in trains:
            del train.cells["days"]
