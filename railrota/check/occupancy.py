"""When a place is taken, and by what, within one horizon."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import floor, isfinite
from typing import NamedTuple

from railrota.check.rulebook import Rulebook
from railrota.check.work import UnitStand, Work


class Stay(NamedTuple):
    """It includes its beginning, but not its end."""

    enters: float
    leaves: float
    stand: UnitStand
    size: float = 1


def stays_of(work: Work, stand: UnitStand) -> list[Stay]:
    """At the platform or in the depot. In a cyclic plan, units of earlier horizons do the same earlier."""
    shunt = round(60 * work.book.station(stand.station).shunt_time, 6) * stand.in_depot
    enters, leaves, period = max(stand.begin + shunt, stand.since), stand.end - shunt, work.book.period
    if leaves <= enters:
        return []
    horizons = floor(leaves / period) + 1 if work.repeats and isfinite(leaves) else 1
    return [Stay(enters - past * period, leaves - past * period, stand) for past in range(horizons)]


def depot_stays(work: Work, stations: Iterable[str]) -> dict[str, list[Stay]]:
    stays: dict[str, list[Stay]] = {station: [] for station in sorted(stations)}
    for stand in work.stands if stays else ():
        if stand.in_depot and stand.station in stays:
            stays[stand.station] += stays_of(work, stand)
    return stays


def levels(stays: Iterable[Stay], begin: float, end: float) -> Iterator[tuple[float, float]]:
    """The size of the stays together at `begin`, and after each change before `end`; with the moment."""
    steps: dict[float, float] = defaultdict(float, {begin: 0, end: 0})
    for enters, leaves, _, size in stays:
        if enters < end and leaves > begin:
            steps[max(enters, begin)] += size
            steps[min(leaves, end)] -= size
    level = 0.0
    for moment, _ in pairwise(sorted(steps)):
        level += steps[moment]
        yield level, moment


def peak(book: Rulebook, stays: list[Stay]) -> tuple[float, float, list[str]]:
    """The highest level, the first moment at which it is reached, and the duties present then."""
    since = book.dated.opens if book.dated else 0  # what is over in an allocation is a fact
    most, moment = max(
        levels(stays, since, book.period), key=lambda level: round(level[0], 6), default=(0, 0)
    )
    return most, moment, [stay.stand.duty for stay in stays if stay.enters <= moment < stay.leaves]
