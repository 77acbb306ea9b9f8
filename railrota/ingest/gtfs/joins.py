"""Which stops are one station, where no parent station says so."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import chain, combinations
from typing import Any
from unicodedata import combining, normalize

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.distances import crow_km
from railrota.tables.parsing import records

# The weaker the other evidence, the nearer two stops must be.
SAME_SPOT_KM = 0.06
SAME_BUILDING_KM = 0.15
SAME_TERMINUS_KM = 0.3
SAME_NAME_KM = 0.5
# No station has this many platforms; stops that seem to have them share a placeholder name or position.
_MOST_PLATFORMS = 60
_PLATFORM = re.compile(
    r"\(.*?\)|\b(?:platform|plat|track|gleis|gl|gr|voie|quai|spoor|binario|peron|v[ií]a|and[eé]n)\b\.?\s*(?:\d[\w/-]*|[a-z]\b)"
    r"|\b(?:(?:north|south|east|west|in|out)bound|[nsew]b|arrivals?|departures?)\b"
    r"|\b(?:platform|(?:upper|lower) level)\b"
)

Rule = Callable[[Any, Any, float], str]
"""Given two places and the km between them (NaN if unknown), why they are one station, or else ""."""


def by_evidence(one: Any, other: Any, km: float) -> str:
    """Being near is never enough: the names or the trains must agree too."""
    terminus, parentless = _terminus(one, other), one.parentless and other.parentless
    if one.base == other.base:
        if np.isnan(km):
            if terminus or one.neighbour_names & other.neighbour_names:
                return "their name and their trains agree"
        elif km < (SAME_NAME_KM if one.parentless or other.parentless else SAME_BUILDING_KM):
            return "they have one name and lie close together"
        elif km < SAME_NAME_KM and (terminus or one.neighbours & other.neighbours):
            return "they have one name, lie close together, and their trains agree"
        return ""
    alike = _alike(one, other)
    if _successive(one, other) or (km == 0 and not alike):
        return ""
    if terminus and km < SAME_TERMINUS_KM:
        return "they lie close together, and trains only end at one and only start at the other"
    if km < SAME_SPOT_KM and alike and parentless:
        return "they lie at one spot and have like names"
    if km < SAME_SPOT_KM and (alike or parentless) and one.neighbours & other.neighbours:
        return "they lie at one spot and have a next stop in common"
    return ""


def by_distance(one: Any, other: Any, km: float) -> str:
    """The rule of edition 1."""
    if one.base != other.base and _successive(one, other):
        return ""
    if one.name == other.name or (one.base == other.base and (one.parentless or other.parentless)):
        near = not km >= SAME_NAME_KM
    else:
        reach = SAME_TERMINUS_KM if _terminus(one, other) else SAME_SPOT_KM
        near = one.parentless and other.parentless and km < reach
    return "they lie close together" * bool(near)


def join_places(
    places: pd.DataFrame, steps: pd.DataFrame, rule: Rule
) -> tuple[pd.DataFrame, list[tuple[int, int, float]]]:
    """The places with their `group`, the number of one place of their station, and the `reason` for it.

    Also returns the pairs that were kept apart though their names or positions suggest one station, with
    their km. `steps` has each `place` and `next_place` between which trains run.
    """
    bases = places["name"].map(_without_platform)
    base_of, neighbours = dict(zip(places["place"], bases, strict=True)), defaultdict(set)
    for place, next_place in steps.to_numpy().tolist():
        neighbours[place].add(next_place)
        neighbours[next_place].add(place)
    near = [neighbours[place] for place in places["place"]]
    names = [{base_of[place] for place in each} for each in near]
    rows = list(records(places.assign(base=bases, neighbours=near, neighbour_names=names)))
    group, reasons, doubts = list(range(len(rows))), [""] * len(rows), []

    def root(number: int) -> int:
        while group[number] != number:
            group[number] = number = group[group[number]]
        return number

    for i, j in _candidates(places, bases.tolist()):
        one, other = rows[i], rows[j]
        if one.mode != other.mode:
            continue
        km = float(crow_km(one.latitude, one.longitude, other.latitude, other.longitude))
        if reason := rule(one, other, km):
            group[root(i)], reasons[i], reasons[j] = root(j), reason, reason
        elif km < SAME_SPOT_KM or (one.base == other.base and not km >= SAME_NAME_KM):
            doubts.append((i, j, km))
    joined = places.assign(group=[root(number) for number in range(len(rows))], reason=reasons)
    return joined, [(i, j, km) for i, j, km in doubts if root(i) != root(j)]


def _terminus(one: Any, other: Any) -> bool:
    return bool(one.arrives != one.departs and (one.arrives, one.departs) == (other.departs, other.arrives))


def _successive(one: Any, other: Any) -> bool:
    return other.place in one.neighbours


def _alike(one: Any, other: Any) -> bool:
    """Whether one name has all the words of the other. One in common, such as a town's, is too little."""
    fewer, more = sorted((_words(one), _words(other)), key=len)
    return bool(fewer) and fewer <= more


def _words(place: Any) -> set[str]:
    plain = "".join(char for char in normalize("NFKD", place.base) if not combining(char))
    words = set(re.findall(r"[^\W\d_]{3,}", plain))
    return words - {place.place.casefold()} or words


def _candidates(places: pd.DataFrame, bases: list[str]) -> list[tuple[int, int]]:
    """Pairs that share a name or a cell. Of four shifted grids, one has any two near stops in one cell."""
    buckets = defaultdict(list)
    cell = 2 * SAME_TERMINUS_KM / 110
    north = places["latitude"].to_numpy(float) / cell
    east = places["longitude"].to_numpy(float) / cell * np.cos(np.radians(places["latitude"].abs().max()))
    for number, base in enumerate(bases):
        buckets[base, 0.0, 0.0, 0.0].append(number)
        if not np.isnan(north[number]):
            for grid, (up, right) in enumerate(((0, 0), (0, 0.5), (0.5, 0), (0.5, 0.5)), 1):
                buckets["", grid, (north[number] + up) // 1, (east[number] + right) // 1].append(number)
    pairs = (combinations(numbers, 2) for numbers in buckets.values() if len(numbers) <= _MOST_PLATFORMS)
    return sorted(set(chain.from_iterable(pairs)))


def _without_platform(name: str) -> str:
    return " ".join(re.findall(r"\w+", _PLATFORM.sub(" ", name.casefold()))) or name
