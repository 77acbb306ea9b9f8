"""Gives the runs at a station where trains go on the sides that their direction of travel shows."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from data_contracts.timetable import SIDES
from railrota.ingest.shaping.worksheet import CallingTrain, Worksheet

_SIDE = {"origin": "departure_side", "destination": "arrival_side"}
_DEFAULT = SIDES[0].default


def derive_sides(sheet: Worksheet) -> None:
    """Where the scenario gives sides at a station, they stay, and only the ends of legs get theirs."""
    passing = _passing(sheet)
    ends: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    for place, train in enumerate(sheet.trains):
        for end in [end for end in _SIDE if train[end] in passing]:
            ends[train[end]].append((place, end, _neighbour(sheet, train, end)))
    for station, pairs in passing.items():
        side_of = _two_sides(list(sheet.track.neighbours[station]), pairs)
        given = Counter(
            (side_of.get(near, 0), sheet.trains[place][_SIDE[end]])
            for place, end, near in ends[station]
            if end not in sheet.trains[place].cut_ends
        )
        keep = any(name != _DEFAULT for _, name in given)
        names = _names(given if keep else Counter())
        for place, end, near in ends[station]:
            if not keep or end in sheet.trains[place].cut_ends:
                sheet.trains[place] = sheet.trains[place].changed(**{_SIDE[end]: names[side_of.get(near, 0)]})
        _side_empty_runs(sheet, station, {near: names[side] for near, side in side_of.items()}, keep)


def _passing(sheet: Worksheet) -> dict[str, Counter[tuple[str, str]]]:
    """For each station with a derived through connection, the trains between each two of its neighbours."""
    by_name = {train["train"]: train for train in sheet.trains}
    passing: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for row in sheet.turns:
        if row["derived"] and row["train"] in by_name and row["next_train"] in by_name:
            one, other = by_name[row["train"]], by_name[row["next_train"]]
            if one["destination"] == other["origin"]:
                way = _neighbour(sheet, one, "destination"), _neighbour(sheet, other, "origin")
                passing[one["destination"]][way] += 1
    for train in sheet.trains:
        for station in {train[end] for end in train.cut_ends}:
            passing.setdefault(station, Counter())
    for train in sheet.trains if passing else ():
        for (_, (before, station)), (_, (_, after)) in pairwise(sheet.track.steps(train.calls)):
            if station in passing:
                passing[station][before, after] += 1
    return passing


def _neighbour(sheet: Worksheet, train: CallingTrain, end: str) -> str:
    here, there = train.calls[:2] if end == "origin" else train.calls[:-3:-1]
    return sheet.track.line(here.station, there.station)[:2][-1]


def _two_sides(neighbours: list[str], pairs: Counter[tuple[str, str]]) -> dict[str, int]:
    """Neighbours between which trains run lie on opposite sides; where not all can, those with most do."""
    side = dict.fromkeys(neighbours, 0)
    group = {near: {near} for near in neighbours}
    # A station on a plain line has one neighbour on each side, whether or not a train passes it.
    for one, other in [*(pair for pair, _ in pairs.most_common()), *pairwise(neighbours * (len(side) == 2))]:
        if one in group and other in group and group[one] is not group[other]:
            flip = side[one] == side[other]
            for near in group[other]:
                side[near] ^= flip
            joined = group[one] | group[other]
            group |= dict.fromkeys(joined, joined)
    first = side[min(side)] if side else 0
    return {near: own ^ first for near, own in side.items()}


def _names(given: Counter[tuple[int, str]]) -> dict[int, str]:
    names: dict[int, str] = {}
    for side, name in [*(each for each, _ in given.most_common()), *((n, x) for n in (0, 1) for x in "AB")]:
        if side not in names and name not in names.values():
            names[side] = name
    return names


def _side_empty_runs(sheet: Worksheet, station: str, sides: dict[str, str], keep: bool) -> None:
    runs, steps = sheet.draft["deadheads"], sheet.track.neighbours[station]
    for end, far in ("origin", "destination"), ("destination", "origin"):
        own = runs[runs[end] == station]
        own = own[(own.index < 0) | ((own[_SIDE[end]] == _DEFAULT) & (not keep))]
        if len(own) and steps:
            starts = pd.Series(np.repeat(list(steps), len(own)))
            lengths = sheet.track.lengths(starts, pd.concat([own[far]] * len(steps))).reshape(len(steps), -1)
            nearest = (lengths + np.array(list(steps.values()))[:, None]).argmin(axis=0)
            runs.loc[own.index, _SIDE[end]] = np.array([sides[near] for near in steps])[nearest]
