"""Faults in the tables that say which trains run."""

from typing import Any

import pandas as pd

from data_contracts import limits
from data_contracts.settings import DAY
from railrota.ingest.raw import RawScenario
from railrota.netgraph.expansion import departures_per_day, pattern_trains
from railrota.tables.cells import format_time
from railrota.tables.clocks import LONGEST_NIGHT, on_next_day
from railrota.tables.findings import counted, quoted
from railrota.tables.parsing import records

_SHARED_END = {"split": ("origin", "departure"), "join": ("destination", "arrival")}


def check_timetable(draft: RawScenario) -> pd.DataFrame:
    """Returns the trains with those of the patterns; `table` and the index say where each came from."""
    _past_midnight(draft, "trains", "departure", "arrival", LONGEST_NIGHT)
    _past_midnight(draft, "patterns", "first", "last", DAY - 3600)
    trains, patterns = draft["trains"], draft["patterns"]
    instant = trains["arrival"] == trains["departure"]
    draft.refuse(
        "trains",
        "arrival",
        instant,
        lambda row: f"{quoted(row.train)} takes no time; it must arrive after it leaves",
    )
    draft.refuse("patterns", "duration", patterns["duration"] * 60 < 1, lambda _: "must be more than 0")
    if trains.empty and patterns.empty and not draft.findings.faults:
        draft.findings.fault(
            "there is no timetable: add rows to trains.csv or patterns.csv, or name a feed under [timetable]"
        )

    if (backward := patterns["last"] < patterns["first"]).any():
        patterns = patterns[~backward]
        draft.unreadable.add("patterns")
    days = {
        name: frame["days"].str.len() if draft.week else 1
        for name, frame in (("trains", trains), ("patterns", patterns))
    }
    trips = (
        pd.Series(days["trains"], trains.index).sum()
        + (departures_per_day(patterns) * days["patterns"]).sum()
    )
    if trips > limits.TRIPS.most:
        message = f"the timetable, with {trips:,} trips, {limits.TRIPS.refusal('plan a part of it')}"
        draft.findings.fault(message, draft.file("patterns" if len(patterns) else "trains"))
        draft.unreadable.add("patterns")
        return trains.assign(table="trains")
    everything = trains.assign(table="trains")
    if len(patterns):
        everything = pd.concat([everything, pattern_trains(patterns).assign(table="patterns")])
    _check_days(draft, everything)
    return everything


def check_missions(draft: RawScenario) -> None:
    if draft["missions"].empty:
        return
    _past_midnight(draft, "missions", "arrives_from", "arrives_to", LONGEST_NIGHT)
    missions = draft["missions"]
    missions["target_trains"] = missions["target_trains"].where(
        draft.given("missions", "target_trains"), missions["min_trains"]
    )
    check_order(draft, "missions", "min_trains", "target_trains")
    check_order(draft, "missions", "target_trains", "max_trains")


def check_order(draft: RawScenario, table: str, lower: str, upper: str) -> None:
    rows = draft[table]
    draft.refuse(
        table,
        upper,
        rows[lower] > rows[upper],
        lambda row: (
            f"is {getattr(row, upper):g}, but must be at least {lower}, which is {getattr(row, lower):g}"
        ),
    )


def check_pairs(draft: RawScenario, trains: pd.DataFrame) -> None:
    for table, one, other in (("portions", "front", "rear"), ("exclusions", "train", "other")):
        rows = draft[table]
        draft.refuse(table, other, rows[one] == rows[other], lambda _: "names the same train twice; name two")
    portions = draft["portions"]
    if portions.empty:
        return
    named = trains[trains["train"].isin(portions["front"]) | trains["train"].isin(portions["rear"])]
    runs: dict[str, list] = {}
    for run in records(named.drop_duplicates(["train", "days"])):
        runs.setdefault(run.train, []).append(run)
    apart, long = {}, {}
    for row in records(portions[portions["front"].isin(runs) & portions["rear"].isin(runs)]):
        station, time = _SHARED_END[row.kind]
        pairs = [(front, rear) for front in runs[row.front] for rear in runs[row.rear]]
        ends = [[(getattr(run, station), getattr(run, time)) for run in pair] for pair in pairs]
        shared = [pair for pair, (one, other) in zip(pairs, ends, strict=True) if one == other]
        if not shared:
            found = " and ".join(f"{quoted(place)} at {format_time(moment)}" for place, moment in ends[0])
            apart[row.Index] = f"the two trains must share their {station} and {time}, but have {found}"
        elif row.shared_km > (km := max(min(front.km, rear.km) for front, rear in shared)):
            long[row.Index] = f"is {row.shared_km:g}, but the shorter of the two trains runs only {km:g} km"
    draft.findings.faults_in(draft.file("portions"), "rear", apart.items())
    draft.findings.faults_in(draft.file("portions"), "shared_km", long.items())


def read_as_next_day(draft: RawScenario, table: str, start: str, end: str, longest: int) -> None:
    """An end that is written without the 24 hours gets them, with a note."""
    rows = draft[table]
    if len(rows) and (next_day := on_next_day(rows[start], rows[end], longest)).any():
        rows.loc[next_day, end] += DAY
        message = f"is read as after midnight in {counted(next_day.sum(), 'row')}, where it is before {start}"
        draft.findings.note(message, draft.file(table), None, end)


def _past_midnight(draft: RawScenario, table: str, start: str, end: str, longest: int) -> None:
    read_as_next_day(draft, table, start, end, longest)
    draft.refuse(
        table,
        end,
        draft[table][end] < draft[table][start],
        lambda row: (
            f"{format_time(int(getattr(row, end)))} is before {start} {format_time(getattr(row, start))}; "
            f"correct it, or write {format_time(int(getattr(row, end)) + DAY)} if it is on the next day"
        ),
    )


def share_dates(one: Any, other: Any) -> bool:
    """Whether there is a date on which both rows hold."""
    return one is other or all(
        not first.last_date or first.last_date >= second.first_date
        for first, second in ((one, other), (other, one))
    )


def _told(draft: RawScenario, table: str, row: int) -> str:
    file, number, column = draft.findings.locate(draft.file(table), row)
    return f"row {number}{f', column {column}' * bool(column)} of {file}"


def _check_days(draft: RawScenario, trains: pd.DataFrame) -> None:
    """No train runs twice on one day."""
    if not draft.legible("settings"):
        return
    if not draft.week and (trains["days"] != "1234567").any():
        draft.findings.note('The column days is not used, as the horizon is a day and not "week".')
    taken: dict[tuple[str, str], list[Any]] = {}
    faults: dict[str, dict[int, str]] = {"trains": {}, "patterns": {}}
    for row in records(trains[trains["train"].duplicated(keep=False)]):
        for day in row.days if draft.week else "1":
            rows = taken.setdefault((row.train, day), [])
            table, first = next((each.table, each.Index) for each in (*rows, row) if share_dates(each, row))
            if (table, first) == (row.table, row.Index):
                rows.append(row)
            else:
                where = _told(draft, table, first) if first > 0 else "the imported timetable"
                advice = (
                    "give the rows different days"
                    if draft.week
                    else 'rename one, or set horizon = "week" and give them days'
                )
                if draft.findings.locate(draft.file(table), first).file != draft.file(table):
                    advice += ", or put # before the name of a sheet or file that is not to be read"
                on_day = f" on day {day}" * draft.week
                faults[row.table].setdefault(
                    row.Index, f"{quoted(row.train)} already runs{on_day} in {where}; {advice}"
                )
    for table, messages in faults.items():
        draft.findings.faults_in(draft.file(table), table.removesuffix("s"), messages.items())
