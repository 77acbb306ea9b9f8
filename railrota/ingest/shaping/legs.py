"""Cuts trains into legs at the stations where they may gain or lose units."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import Any

from data_contracts import limits
from railrota.ingest.raw import RawScenario
from railrota.ingest.shaping.worksheet import SHARED, CallingTrain, Cells, Worksheet
from railrota.netgraph.legs import leg_name
from railrota.tables.findings import counted, quoted, some, suggestion
from railrota.tables.parsing import records


def cut_into_legs(sheet: Worksheet) -> None:
    draft = sheet.draft
    stations = {row.station: row for row in records(draft["stations"][draft["stations"]["legs"]])}
    if not stations:
        return
    calling = [train for train in sheet.trains if _cuts(train, stations)]
    _note_idle(sheet, stations, calling)
    names = {train["train"] for train in calling} - _kept_whole(draft, calling)
    trains, legs_of, dwells = [], defaultdict(list), Counter[tuple[str, str]]()
    for train in sheet.trains:
        if train["train"] not in names:
            trains.append(train)
            continue
        # A train has the same first leg on all its days, also on those on which it is not cut.
        legs = _legs(draft, train, stations, dwells)
        legs_of[train["train"]].append(legs)
        trains += legs
    if not _fit(sheet, trains, legs_of):
        return
    sheet.trains = trains
    sheet.turns = [new for row in sheet.turns for new in _renamed(sheet, row, legs_of)]
    for legs in (legs for rows in legs_of.values() for legs in rows):
        for leg, next_leg in pairwise(legs):
            sheet.add_through(leg, next_leg)
    mandatory = [
        [leg["train"] for legs in legs_of[name] for leg in legs] if name in names else [name]
        for name in draft["mandatory"]["train"]
    ]
    draft.frames["mandatory"] = draft["mandatory"].iloc[:0]
    draft.add_rows("mandatory", {"train": list(dict.fromkeys(name for each in mandatory for name in each))})
    _note(draft, stations, len(names), dwells)


def _cuts(train: CallingTrain, stations: dict[str, Any]) -> list[int]:
    cuts, left = [], train["departure"]
    for place, call in enumerate(train.calls[1:-1], 1):
        if call.station in stations and min(call.arrival - left, train["arrival"] - call.departure) > 0:
            cuts.append(place)
            left = call.departure
    return cuts


def _legs(
    draft: RawScenario, train: CallingTrain, stations: dict[str, Any], dwells: Counter[tuple[str, str]]
) -> list[CallingTrain]:
    """A stop without a dwell begins `coupling_time` earlier, but takes at most half of the run up to it."""
    cuts, calls = _cuts(train, stations), list(train.calls)
    for place in cuts:
        call, needed = calls[place], round(60 * stations[calls[place].station].coupling_time)
        if call.arrival == call.departure:
            spare = (call.arrival - calls[place - 1].departure) // 2
            calls[place] = call = call._replace(arrival=call.arrival - needed * (needed <= spare))
            dwells[call.station, "none" if needed <= spare else "short"] += 1
        elif call.departure - call.arrival < needed:
            dwells[call.station, "short"] += 1
    train, ends = replace(train, calls=tuple(calls)), [0, *cuts, len(calls) - 1]
    if train["km"] > draft.settings.get("rules.restaurant_km", inf):
        train = train.changed(requires=tuple(dict.fromkeys((*train["requires"], "restaurant"))))
    series = train["series"] or train["train"]
    legs = [
        train.part(first, last, leg_name(train["train"], number), leg_name(series, number))
        for number, (first, last) in enumerate(pairwise(ends), 1)
    ]
    return _sharing(train, legs)


def _sharing(train: CallingTrain, legs: list[CallingTrain]) -> list[CallingTrain]:
    """The dwells belong to no leg, but the legs' prices must add up to the train's."""
    total = sum(leg.share for leg in legs)
    return [
        replace(leg, share=leg.share / total).changed(
            **{column: round(train[column] * leg.share / total, 6) for column in SHARED}
        )
        for leg in legs
    ]


def _kept_whole(draft: RawScenario, calling: list[CallingTrain]) -> set[str]:
    paired = {*draft["portions"]["front"], *draft["portions"]["rear"]}
    paired |= {*draft["exclusions"]["train"], *draft["exclusions"]["other"]}
    selected = len(draft["missions"]) > 0
    whole = [train for train in calling if train["train"] in paired or (selected and train["pattern"])]
    draft.findings.report(
        "Not cut into legs, as missions, portions or exclusions speak of the whole train",
        [train.suspect("legs", f"from {train['origin']}", "planned as one trip") for train in whole],
    )
    return {train["train"] for train in whole}


def _fit(sheet: Worksheet, trains: list[CallingTrain], legs_of: dict[str, list[list[CallingTrain]]]) -> bool:
    draft, faults = sheet.draft, len(sheet.draft.findings.faults)
    new = {leg["train"] for rows in legs_of.values() for legs in rows for leg in legs}
    if taken := sorted(new & ({train["train"] for train in sheet.trains} - legs_of.keys())):
        message = f"a leg would be called {quoted(taken[0])}, as another train is; rename that train"
        draft.findings.fault(message, draft.file("stations"), None, "legs")
    if sum(len(train["days"]) if draft.week else 1 for train in trains) > limits.TRIPS.most:
        message = f"with its legs, the timetable {limits.TRIPS.refusal('name fewer stations')}"
        draft.findings.fault(message, draft.file("stations"), None, "legs")
    return len(draft.findings.faults) == faults


def _renamed(sheet: Worksheet, row: Cells, legs_of: dict[str, list[list[CallingTrain]]]) -> list[Cells]:
    """A turn leads from a train's last leg, which may differ from day to day, to the next train's first."""
    if row["next_train"] in legs_of:
        row = row | {"next_train": leg_name(row["next_train"], 1)}
    if row["train"] not in legs_of:
        return [row]
    days: dict[str, set[str]] = defaultdict(set)
    for legs in legs_of[row["train"]]:
        days[legs[-1]["train"]].update(set(sheet.days(legs[-1])) & set(sheet.days(row)))
    return [row | {"train": last, "days": "".join(sorted(own))} for last, own in days.items() if own]


def _note_idle(sheet: Worksheet, stations: dict[str, Any], calling: list[CallingTrain]) -> None:
    called = {call.station for train in calling for call in train.calls[1:-1]}
    for name in [name for name in stations if name not in called]:
        hint = "" if name in sheet.stations else suggestion(name, sheet.stations)
        if not sheet.draft.calls:
            hint = "; the timetable gives no stops on the way"
        message = f"no train calls at {quoted(name)} on its way, so none is cut there{hint}"
        sheet.draft.findings.note(message, sheet.draft.file("stations"), stations[name].Index, "legs")


def _note(
    draft: RawScenario, stations: dict[str, Any], trains: int, dwells: Counter[tuple[str, str]]
) -> None:
    if not trains:
        return
    note = draft.findings.note
    note(
        f"Cut into legs at {some(sorted(stations))}, to gain or lose units there: {counted(trains, 'train')}."
    )
    if draft.settings.get("rules.max_units", 1) == 1:
        note("No train can gain or lose a unit while max_units is 1.")
    if fixed := sorted(name for name, row in stations.items() if not row.coupling):
        note(f"No train can gain or lose a unit at {some(fixed)}, where coupling is no.")
    for (name, kind), count in sorted(dwells.items()):
        time, calls = f"{stations[name].coupling_time:g} min", counted(count, "call")
        if kind == "short":
            note(f"No unit can be attached or detached at {calls} at {name}: they last less than {time}.")
        elif stations[name].coupling_time:
            note(
                f"The timetable shows no dwell for {calls} at {name}: the train is taken to arrive {time} "
                "(the coupling_time) before the published time, and to leave on time."
            )
        else:
            note(
                f"The timetable shows no dwell for {calls} at {name}: units are taken to be attached and "
                "detached in no time, as its coupling_time is 0."
            )
