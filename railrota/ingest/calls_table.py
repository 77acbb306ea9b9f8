"""`calls.csv`, in which the stops of the trains outlast an import."""

from collections import defaultdict
from math import isnan

import pandas as pd

from data_contracts.shorthand import CALLS
from railrota.calls import Calls, StationCall, fitted
from railrota.ingest.layouts.trains import Entry, calls_of
from railrota.ingest.raw import RawScenario
from railrota.scenario import Scenario
from railrota.tables.cells import CellError
from railrota.tables.findings import quoted, some
from railrota.tables.parsing import records, to_frame

Variants = dict[str, dict[str, Calls]]


def read_calls_table(draft: RawScenario) -> None:
    """Gives the draft's own trains their calls. A train that the table lacks runs without a stop."""
    if draft["calls"].empty or not draft.whole("calls"):
        return
    entries, rows = defaultdict(list), dict[tuple[str, str], int]()
    for call in records(draft["calls"]):
        rows.setdefault((call.train, call.days), call.Index)
        if times := tuple(int(time) for time in (call.arrival, call.departure) if not isnan(time)):
            entries[call.train, call.days].append(Entry(call.station, times, call.km))
    variants: Variants = defaultdict(dict)
    faults = {}
    for (train, days), row in rows.items():
        try:
            variants[train][days] = tuple(calls_of(entries[train, days]))
        except CellError as error:
            faults[row] = f"{quoted(train)} {error}"
    draft.findings.faults_in(draft.file("calls"), "train", faults.items())
    strays = []
    for train in records(draft["trains"][draft["trains"].index > 0]):
        if calls := _nearest(variants, train.train, train.days):
            draft.calls[train.Index] = calls
            strays += [train.train] * (
                not {train.origin, train.destination} <= {call.station for call in calls}
            )
    if strays:
        message = f"lacks an end of {some(list(map(quoted, strays)))}, so those stops are not used"
        draft.findings.note(message, draft.file("calls"))


def calls_frame(scenario: Scenario) -> pd.DataFrame:
    """The calls of the trains that stop on their way, as those trains now run."""
    variants: Variants = defaultdict(dict)
    for (train, days), calls in scenario.calls.items():
        variants[train][days] = calls
    rows, written = [], set()
    for train in records(scenario.trains) if variants else ():
        run = train.origin, train.departure, train.destination, train.arrival, train.km
        calls = fitted(_nearest(variants, train.train, train.days), *run)
        if len(calls) > 2 and (train.train, train.days) not in written:
            written.add((train.train, train.days))
            rows += [(train.train, train.days, *call) for call in calls]
    return to_frame(CALLS, pd.DataFrame(rows, columns=["train", "days", *StationCall._fields]))


def _nearest(variants: Variants, train: str, days: str) -> Calls:
    own = variants.get(train, {})
    return own.get(days) or own.get(max(own, key=lambda other: len({*other} & {*days}), default=""), ())
