"""A train as a timetable has it, whatever the layout, and its calls put in the order of time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import isnan, nan
from typing import NamedTuple

from data_contracts.settings import DAY
from data_contracts.timetable import TRAINS
from railrota.calls import StationCall
from railrota.tables.cells import CellError, format_time, parse_number
from railrota.tables.clocks import LONGEST_NIGHT
from railrota.tables.findings import Location, quoted

ENDS = ("origin", "departure", "destination", "arrival")
DETAILS = tuple(name for name in TRAINS.names if name not in ENDS)
# Earlier than this, a time that falls back is a slip or a 12-hour clock, and not the next day.
_AFTERNOON = 14 * 3600


class Entry(NamedTuple):
    """The times in one cell or row, at one station."""

    station: str
    times: tuple[int, ...]
    km: float = nan


@dataclass(eq=False)
class WrittenTrain:
    """`cells` are by the columns of `trains`. `titles` stand over it, and may say on which days it runs."""

    where: Location
    cells: dict[str, str]
    titles: tuple[str, ...] = ()
    calls: list[StationCall] = field(default_factory=list)

    def row(self) -> dict[str, str]:
        if not self.calls:
            return self.cells
        first, last = self.calls[0], self.calls[-1]
        ends = first.station, format_time(first.departure), last.station, format_time(last.arrival)
        km = abs(last.km - first.km)
        # Four decimals, as three could be taken for thousands.
        return ({} if isnan(km) else {"km": f"{km:.4f}"}) | self.cells | dict(zip(ENDS, ends, strict=True))


def calls_of(entries: Iterable[Entry], *, upward: bool = False) -> list[StationCall]:
    """Entries in the order of travel as calls whose times go on past 24:00. Raises `CellError`."""
    calls: list[StationCall] = []
    clock, last = 0, ""
    for station, group in groupby(entries, lambda entry: entry.station):
        own = list(group)
        times = [time for entry in own for time in entry.times]
        # A column that is read upward may still have each arrival above its departure.
        if upward and (times[-1] - times[0]) % DAY > DAY // 2:
            times.reverse()
        for place, time in enumerate(times):
            later = time if time >= clock else clock + (time - clock) % DAY
            passes_midnight = clock % DAY >= _AFTERNOON and later - clock <= LONGEST_NIGHT
            if later != time and later // DAY > clock // DAY and not passes_midnight:
                raise CellError(_backward(station, time, last, clock))
            if calls and later != time and later - calls[0].departure >= DAY:
                raise CellError(_backward(station, time, last, clock))
            times[place], clock, last = later, later, station
        km = next((entry.km for entry in own if not isnan(entry.km)), nan)
        calls.append(StationCall(station, times[0], times[-1], km))
    if len(calls) < 2:
        at = f"a time at {quoted(calls[0].station)} only" if calls else "no times"
        raise CellError(f"has {at}; give both of its ends, or delete it")
    return calls


def _backward(station: str, time: int, last: str, clock: int) -> str:
    return (
        f"is at {quoted(station)} at {format_time(time)}, after {quoted(last)} at {format_time(clock)}; "
        f"correct it, or write {format_time(time + DAY)} if it is on the next day"
    )


def span(calls: Sequence[StationCall]) -> int:
    return calls[-1].arrival - calls[0].departure


def parse_km(text: str) -> float:
    """A distance along a line has three decimals far more often than a thousand km."""
    return parse_number(text, "," if "," in text else ".") if any(map(str.isdigit, text)) else nan


def is_monotonic(figures: Iterable[float]) -> bool:
    known = [figure for figure in figures if not isnan(figure)]
    return known in (sorted(known), sorted(known, reverse=True))
