"""Tests each trip's times against their order, the distances, and the other trips on the same sections."""

from math import inf

import numpy as np
import pandas as pd

from data_contracts.settings import DAY
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.gtfs.outliers import agreeing, filled
from railrota.ingest.gtfs.sections import (
    SLACK_MINUTES,
    Speeds,
    by_trip,
    in_trip,
    middle,
    pair_codes,
    running_minutes,
    spans,
)
from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.cells import format_time

TIMES = ["arrival", "departure"]
# A train is oddly slow if it takes this many times as long as is usual, and these minutes more.
_SLOW_FACTOR, _SLOW_MINUTES = 3, 40


def past_midnight(calls: pd.DataFrame) -> pd.DataFrame:
    """Some feeds go from 23:59 to 00:00 within a trip, where they should go on to 24:00."""
    times = calls[TIMES].to_numpy().ravel()
    steps = pd.Series(times).ffill().diff().to_numpy()
    wraps = steps < -DAY / 2
    wraps[::2] &= ~calls["first"].to_numpy()
    times = times + DAY * pd.Series(wraps).groupby(calls["trip"].to_numpy().repeat(2)).cumsum().to_numpy()
    return calls.assign(arrival=times[::2], departure=times[1::2])


def sound_times(
    published: pd.DataFrame, km: np.ndarray, speeds: Speeds, labels: Labels, findings: Inspection
) -> pd.DataFrame:
    """The calls with an estimate for each time that can't be right. `km` is the least that a section has.

    A time can't be right if it is out of order, or too early for any train while other trips show how long
    the section takes. Other odd times are only named.
    """
    calls = past_midnight(published)
    minutes = in_trip(calls, running_minutes(calls, km))
    sound = (minutes > 0) & ~speeds.too_fast(km, minutes)
    witnessed = in_trip(
        calls, middle(pair_codes(calls["place"].to_numpy()), np.where(sound, minutes, np.nan), "lower")
    )
    usual = np.nan_to_num(np.where(np.isnan(witnessed), km / speeds.usual, witnessed))
    least = np.nan_to_num(np.minimum(km / speeds.top, witnessed))

    # One wrong time can look like midnight, and make a short trip last more than a day.
    times, lasts = calls[TIMES].to_numpy(copy=True), by_trip(calls, minutes, "sum")
    short = by_trip(calls, np.where(usual > 0, usual, minutes), "sum") * _SLOW_FACTOR < lasts
    unwrapped = short & (lasts * 60 > DAY)
    times[unwrapped] = published[TIMES].to_numpy()[unwrapped]
    # Only the departure counts at the first stop, and only the arrival at the last.
    times[calls["first"], 0], times[calls["last"], 1] = times[calls["first"], 1], times[calls["last"], 0]
    calls = calls.assign(arrival=times[:, 0], departure=times[:, 1])
    minutes = in_trip(calls, running_minutes(calls, km))
    wrong = (minutes < np.maximum(least - SLACK_MINUTES, 0)) | (times[:, 1] < times[:, 0])

    mended, verdicts = times.copy(), dict[bytes, np.ndarray]()
    for span in spans(calls, wrong):
        start = times[span.start, 0]
        figures = np.array([times[span].ravel() - start, _by_event(usual[span]), _by_event(least[span])])
        if figures.tobytes() not in verdicts:
            verdicts[figures.tobytes()] = _mended(*figures)
        mended[span] = (verdicts[figures.tobytes()] + start).clip(min=0).reshape(-1, 2)
    planned, changed = calls["planned"].to_numpy(), (np.abs(mended - times) > 0).any(axis=1)
    findings.report(
        "Times that run backwards or too fast are replaced by estimates",
        [
            _replaced(calls[span], mended[span], changed[span], labels)
            for span in spans(calls, changed & planned)
        ],
    )
    calls = calls.assign(arrival=mended[:, 0], departure=mended[:, 1])
    _report_odd_speeds(calls, km, witnessed, speeds, labels, findings)
    return calls


def _by_event(minutes: np.ndarray) -> np.ndarray:
    """Seconds from the start to each arrival and each departure."""
    return np.cumsum(minutes * 60).repeat(2)


def _mended(times: np.ndarray, usual: np.ndarray, least: np.ndarray) -> np.ndarray:
    at, expected, earliest = times.tolist(), usual.tolist(), least.tolist()

    def misfit(earlier: int, later: int) -> float:
        taken, due = at[later] - at[earlier], expected[later] - expected[earlier]
        if taken < max(earliest[later] - earliest[earlier] - SLACK_MINUTES * 60, 0):
            return inf
        return abs(taken - due) / (due + 300)

    kept = agreeing((~np.isnan(times)).tolist(), misfit)
    return np.where(np.isnan(times), np.nan, filled(times, kept, usual).round())


def _replaced(calls: pd.DataFrame, mended: np.ndarray, changed: np.ndarray, labels: Labels) -> Suspect:
    place = int(changed.argmax())
    call, published = calls.iloc[place], calls[TIMES].to_numpy()
    end = int(published[place, 0] == mended[place, 0])
    stop = labels.stop(call["stop_id"])
    what = f"can't be at {stop} at {format_time(int(published[place, end]))}"
    timed = np.flatnonzero(~np.isnan(published[:, 0]))
    for word, others, column in (
        ("after", timed[timed < place][-1:], 1),
        ("before", timed[timed > place][:1], 0),
    ):
        for other in others:
            time = format_time(int(published[other, column]))
            what += f", {word} {labels.stop(calls['stop_id'].iloc[other])} at {time}"
    leaves, arrives = (format_time(int(time)) for time in (mended[0, 1], mended[-1, 0]))
    done = f"planned {'as published, ' * (not changed[[0, -1]].any())}from {leaves} to {arrives}"
    return labels.suspect("time", call["trip_id"], what, done, stop, calls.index[place])


def _report_odd_speeds(
    calls: pd.DataFrame,
    km: np.ndarray,
    usual: np.ndarray,
    speeds: Speeds,
    labels: Labels,
    findings: Inspection,
) -> None:
    """A slow section matters only at an end, as elsewhere the times around it confirm the trip's own."""
    minutes = in_trip(calls, running_minutes(calls, km))
    at_an_end = np.roll(calls["first"], 1) | calls["last"].to_numpy()
    fast, slow = speeds.too_fast(km, minutes), minutes > _SLOW_FACTOR * usual + _SLOW_MINUTES
    odd, suspects = (fast | (slow & at_an_end)) & calls["planned"].to_numpy(), []
    for span in spans(calls, odd):
        place = span.start + int(odd[span].argmax())
        origin, stop = map(labels.stop, calls["stop_id"].iloc[place - 1 : place + 1])
        beside = f"{km[place]:,.0f} km" if fast[place] else f"where others take {usual[place]:.0f}"
        what = f"takes {minutes[place]:,.0f} min from {origin} to {stop}, {beside}"
        trip = calls["trip_id"].iloc[place]
        suspects.append(labels.suspect("speed", trip, what, "its times are kept", stop, calls.index[place]))
    findings.report("Oddly fast or slow, but planned at the published times", suspects)
