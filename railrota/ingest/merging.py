"""Puts an imported timetable under a scenario's own fleet and rules. What the scenario says prevails."""

from collections import Counter
from collections.abc import Collection
from math import isnan
from typing import Any

import pandas as pd

from data_contracts.settings import Timetable
from railrota.ingest.empty_runs import estimate_empty_runs
from railrota.ingest.raw import ENDS, RawScenario
from railrota.ingest.timetable import Imported
from railrota.netgraph.expansion import departures_per_day
from railrota.tables.findings import some


def merge_timetable(
    draft: RawScenario, timetable: Imported, options: Timetable, also: Collection[str]
) -> pd.Index:
    """Returns the index of the new rows. Empty runs also reach the stations in `also`."""
    rows = timetable.rows
    index = draft.add_rows(timetable.table, rows.assign(unit_types=_types_by_mode(draft, rows["mode"])))
    draft.settings["horizon"] = "week" if options.week else "day"
    if timetable.first_date:
        draft.settings["origin.first_date"] = timetable.first_date.isoformat()

    named = {*also, *draft.named_stations()}
    named &= {station for end in ENDS for station in timetable.sections[end].unique()}
    _note_balance(draft, draft[timetable.table].loc[index], timetable.table)
    if options.deadheads:
        runs = estimate_empty_runs(timetable.sections, rows, named)
        own = pd.MultiIndex.from_frame(draft["deadheads"][list(ENDS)])
        if len(own):
            runs = runs[~pd.MultiIndex.from_frame(runs[list(ENDS)]).isin(own)]
        draft.add_rows("deadheads", runs)
        draft.findings.note(
            "Empty runs are estimates, along the timetable's own network at its running times "
            f"({len(runs):,} pairs of stations); whether there is a path for them is not known."
        )
    draft.add_stations(draft.terminals() | named)
    stations = draft["stations"]
    usual = stations["station"].map(timetable.min_turns) if isnan(options.min_turn) else options.min_turn
    usual = pd.Series(usual, stations.index, "float64").fillna(stations["min_turn"])
    stations["min_turn"] = stations["min_turn"].where(draft.given("stations", "min_turn"), usual)
    draft.route_names[timetable.table] = dict(zip(index.tolist(), rows["route_names"], strict=True))
    draft.calls |= dict(zip(index.tolist(), rows.get("calls", ()), strict=False))
    draft.sections = timetable.sections
    return index


def _types_by_mode(draft: RawScenario, modes: pd.Series) -> pd.Series:
    """Where there are several modes, a type or family named after one runs its trains."""
    names = sorted(modes.unique())
    allowed: dict[str, tuple[str, ...]] = {}
    if len(names) > 1:
        if draft["unit_types"].empty:
            draft.add_default_fleet(names)
        types = draft["unit_types"]
        allowed = {
            mode: tuple(types["unit_type"][(types["unit_type"] == mode) | (types["family"] == mode)])
            for mode in names
        }
        draft.findings.note(f"Each mode has its own units and stations: {', '.join(names)}.")
    return pd.Series([allowed.get(mode, ()) for mode in modes.tolist()], modes.index, object)


def _note_balance(draft: RawScenario, rows: pd.DataFrame, table: str) -> None:
    trips = rows["days"].str.len() * (departures_per_day(rows) if table == "patterns" else 1)
    surplus: Counter[Any] = Counter(trips.groupby(rows["destination"]).sum().to_dict())
    surplus.subtract(trips.groupby(rows["origin"]).sum().to_dict())
    if uneven := sorted(
        (station for station in surplus if surplus[station]), key=lambda name: -abs(surplus[name])
    ):
        draft.findings.note(
            f"The timetable does not balance: arrivals and departures differ at {len(uneven):,} of "
            f"{len(surplus):,} terminals ({some(uneven, 3)})."
        )
