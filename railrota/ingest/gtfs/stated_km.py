"""Each section's length: as stated where the other figures allow it, and else estimated."""

from math import inf, log

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.distances import DETOUR, crow_km, too_short
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.gtfs.outliers import agreeing, filled
from railrota.ingest.gtfs.sections import Speeds, by_trip, in_trip, middle, pair_codes, spans, straight_km
from railrota.ingest.suspects import Inspection, Suspect

# The two ends state the trip's length, so they outweigh a figure between them.
_END_WEIGHT = 1.25


def estimated_km(calls: pd.DataFrame, stops: pd.DataFrame, minutes: np.ndarray, speeds: Speeds) -> np.ndarray:
    """By position, else as the section is usually stated, else by running time."""
    by_time = np.nan_to_num(minutes).clip(min=0) * speeds.usual
    stated = in_trip(calls, calls["travelled"].diff().to_numpy())
    sound = (stated > 0) & ~speeds.too_fast(stated, minutes)
    km = straight_km(calls, stops) * DETOUR
    usual = middle(pair_codes(calls["place"].to_numpy()), np.where(sound, stated, np.nan), "lower")
    km = np.where(np.isnan(km), usual, km)
    km = np.nan_to_num(in_trip(calls, np.where(np.isnan(km), _bridged(calls, stops, by_time), km)))
    # Where a whole trip is too fast, the positions are more likely wrong than its times.
    length, lasts = by_trip(calls, km, "sum"), by_trip(calls, minutes, "sum")
    wrong = speeds.too_fast(km, minutes) & speeds.too_fast(length, lasts) & (minutes > 0)
    return np.where(wrong, by_time, km)


def sound_km(
    calls: pd.DataFrame,
    stops: pd.DataFrame,
    minutes: np.ndarray,
    speeds: Speeds,
    labels: Labels,
    findings: Inspection,
) -> np.ndarray:
    """A stated distance is wrong if it is shorter than the straight line, or much longer than both the
    positions and the running time suggest. Sections beside a wrong or missing one share what is known."""
    km, travelled = estimated_km(calls, stops, minutes, speeds), calls["travelled"].to_numpy()
    stated = in_trip(calls, calls["travelled"].diff().to_numpy())
    by_time = np.nan_to_num(minutes) * speeds.usual
    longest = np.maximum(2 * km + 2, np.minimum(2 * by_time, np.nan_to_num(minutes) * speeds.top))
    doubtful = ~(stated >= 0) | too_short(stated, straight_km(calls, stops)) | (stated > longest)
    given = by_trip(calls, travelled, "count") > 1
    result = np.where(given, np.nan_to_num(stated), km)

    positions = stops[["latitude", "longitude"]].to_numpy()[calls["stop"]]
    stop, planned = calls["stop"].to_numpy(), calls["planned"].to_numpy()
    verdicts, suspects = dict[bytes, np.ndarray](), []
    for span in spans(calls, doubtful & given & ~calls["first"].to_numpy()):
        pattern, expected = stop[span].tobytes() + travelled[span].tobytes(), np.cumsum(km[span])
        if pattern not in verdicts:
            verdicts[pattern] = _kept(travelled[span], expected, np.cumsum(longest[span]), positions[span])
        along = filled(travelled[span], verdicts[pattern], expected)
        result[span] = np.diff(along, prepend=along[0])
        if planned[span.start] and (wrong := ~verdicts[pattern] & ~np.isnan(travelled[span])).any():
            suspects.append(_suspect(calls[span], int(wrong.argmax()), along, labels))
    findings.report("Stated distances that contradict positions or times are replaced by estimates", suspects)
    return result


def _bridged(calls: pd.DataFrame, stops: pd.DataFrame, by_time: np.ndarray) -> np.ndarray:
    """Sections around stops without a position share the line between those with one, by running time."""
    spots = pd.DataFrame(stops[["latitude", "longitude"]].to_numpy()[calls["stop"]])
    if not spots[0].isna().any():
        return by_time
    trips = spots.groupby(calls["trip"].to_numpy())
    line = crow_km(*trips.ffill().shift().to_numpy().T, *trips.bfill().to_numpy().T) * DETOUR
    stretch = np.cumsum(np.roll(spots[0].notna(), 1) | calls["first"].to_numpy())
    whole = pd.Series(by_time).groupby(stretch).transform("sum").to_numpy()
    # A much shorter line means that the train turns back on the way.
    return np.where((line > whole / 2) & (whole > 0), line * by_time / np.maximum(whole, 1e-9), by_time)


def _kept(
    travelled: np.ndarray, expected: np.ndarray, longest: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    def misfit(earlier: int, later: int) -> float:
        km, crow = travelled[later] - travelled[earlier], crow_km(*positions[earlier], *positions[later])
        if not 0 <= km <= longest[later] - longest[earlier] or too_short(km, crow):
            return inf
        return abs(log((km + 1) / (expected[later] - expected[earlier] + 1)))

    weights = (~np.isnan(travelled)).astype(float)
    weights[[0, -1]] *= _END_WEIGHT
    return agreeing(weights.tolist(), misfit)


def _suspect(calls: pd.DataFrame, place: int, along: np.ndarray, labels: Labels) -> Suspect:
    call = calls.iloc[place]
    stop = labels.stop(call["stop_id"])
    what = f"is said to reach {stop} at km {call['travelled']:,.1f}, where about {along[place]:,.1f} fits"
    done = f"the trip is planned with {along[-1] - along[0]:,.1f} km"
    return labels.suspect("distance", call["trip_id"], what, done, stop, calls.index[place])
