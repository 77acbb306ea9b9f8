"""The stations at which a train calls. No plan depends on them once the timetable has been read."""

from itertools import accumulate, pairwise
from math import isnan, nan
from typing import NamedTuple


class StationCall(NamedTuple):
    """`km` is a position along the line."""

    station: str
    arrival: int
    departure: int
    km: float = nan

    def later(self, seconds: int) -> "StationCall":
        return StationCall(self.station, self.arrival + seconds, self.departure + seconds, self.km)


Calls = tuple[StationCall, ...]


def fitted(calls: Calls, origin: str, departure: int, destination: str, arrival: int, km: float) -> Calls:
    """The calls of a train that may since have been retimed or shortened, with `km` from its origin.

    If they lack one of its ends, it is taken to run without a stop.
    """
    start, end = (
        StationCall(origin, departure, departure, 0.0),
        StationCall(destination, arrival, arrival, km),
    )
    spans = [
        (abs(calls[first].departure - departure) + abs(calls[last].arrival - arrival), first, last)
        for first in _places(calls, origin)
        for last in _places(calls, destination)
        if first < last
    ]
    if not spans:
        return start, end
    _, first, last = min(spans)
    calls = calls[first : last + 1]
    since, lasts = calls[0].departure, max(calls[-1].arrival - calls[0].departure, 1)
    # The last section takes up a change of the arrival, if it can.
    pace = 1.0 if calls[-2].departure - since < arrival - departure else (arrival - departure) / lasts
    along = [*accumulate(abs(after.km - before.km) for before, after in pairwise(calls))]
    if isnan(along[-1]) or not along[-1]:
        along = [*(float(call.arrival - since) for call in calls[1:-1]), lasts]
    between = (
        StationCall(
            call.station,
            departure + round((call.arrival - since) * pace),
            departure + round((call.departure - since) * pace),
            round(km * position / along[-1], 2),
        )
        for call, position in zip(calls[1:-1], along, strict=False)
    )
    return start, *between, end


def _places(calls: Calls, station: str) -> list[int]:
    return [place for place, call in enumerate(calls) if call.station == station]
