"""Measures along the calls of trips. Each array has an entry for each call, about the section before it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.distances import NOMINAL_KM_PER_MINUTE, crow_km

# No train of the mode averages more km/h between two stops.
TOP_SPEED = {"rail": 350, "monorail": 350, "metro": 200, "tram": 160}
# On a slow route the limit is this many times its usual speed, but at least half the top speed.
_TIMES_THE_USUAL = 4
# Published times are rounded, and some feeds show a train leaving early.
SLACK_MINUTES = 2


def straight_km(calls: pd.DataFrame, stops: pd.DataFrame, back: int = 1) -> np.ndarray:
    """The straight line from the call that lies `back` calls earlier, which may be in another trip."""
    north, east = stops[["latitude", "longitude"]].to_numpy()[calls["stop"]].T
    return crow_km(np.roll(north, back), np.roll(east, back), north, east)


def running_minutes(calls: pd.DataFrame, km: np.ndarray) -> np.ndarray:
    """Stops without a time share the time between their timed neighbours by distance."""
    along = pd.Series(np.cumsum(np.nan_to_num(km, nan=1.0) + 1e-3), calls.index)
    timed = along.where(calls["arrival"].notna())
    left, reached = calls["departure"].ffill(), calls["arrival"].bfill()
    between = left + (reached - left) * (along - timed.ffill()) / (timed.bfill() - timed.ffill())
    return ((calls["arrival"].fillna(between) - calls["departure"].fillna(between).shift()) / 60).to_numpy()


def in_trip(calls: pd.DataFrame, values: np.ndarray, back: int = 1) -> np.ndarray:
    """The values, with NaN where the call `back` calls earlier is in another trip."""
    return np.where(calls["trip"] == calls["trip"].shift(back), values, np.nan)


def by_trip(calls: pd.DataFrame, values: np.ndarray, how: str) -> np.ndarray:
    return pd.Series(values).groupby(calls["trip"].to_numpy()).transform(how).to_numpy()


def spans(calls: pd.DataFrame, marked: np.ndarray) -> Iterator[slice]:
    """The calls of each trip that has a marked one."""
    starts, ends = np.flatnonzero(calls["first"]), np.flatnonzero(calls["last"])
    for number in np.unique(np.searchsorted(ends, np.flatnonzero(marked))):
        yield slice(starts[number], ends[number] + 1)


def pair_codes(codes: np.ndarray, back: int = 1) -> np.ndarray:
    """One number for the two ends of a section, in either direction."""
    before = np.roll(codes, back)
    return np.minimum(before, codes).astype("int64") << 32 | np.maximum(before, codes)


def middle(groups: np.ndarray, values: np.ndarray, side: str) -> np.ndarray:
    """The median for each entry's group. It is one of the values: of two, the `lower` or the `higher`."""
    medians = pd.Series(values).groupby(groups).quantile(0.5, interpolation=side)  # type: ignore[arg-type]
    return medians.reindex(groups).to_numpy()


class Speeds:
    """The `usual` speed of each call's route and the `top` speed that is believed there, in km a minute."""

    def __init__(self, calls: pd.DataFrame, km: np.ndarray, minutes: np.ndarray) -> None:
        self.top = calls["mode"].map(TOP_SPEED).to_numpy(float) / 60
        sound = (km > 0) & (minutes > 0) & ~self.too_fast(km, minutes)
        speeds = np.where(sound, km, np.nan) / np.where(sound, minutes, 1)
        of_route, of_mode = (
            middle(pd.factorize(calls[key])[0], speeds, "lower") for key in ("route", "mode")
        )
        self.usual = np.nan_to_num(np.where(np.isnan(of_route), of_mode, of_route), nan=NOMINAL_KM_PER_MINUTE)
        self.top = np.clip(_TIMES_THE_USUAL * self.usual, self.top / 2, self.top)

    def too_fast(self, km: np.ndarray, minutes: np.ndarray) -> np.ndarray:
        return km > self.top * (minutes + SLACK_MINUTES)
