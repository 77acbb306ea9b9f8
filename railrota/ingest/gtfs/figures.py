"""Gives each section its km and minutes from the feed's positions, stated distances and times."""

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.distances import DETOUR, NOMINAL_KM_PER_MINUTE, UNITS, km_per_unit, section_km
from railrota.ingest.gtfs.labels import Labels
from railrota.ingest.gtfs.positions import without_false_positions
from railrota.ingest.gtfs.running_times import past_midnight, sound_times
from railrota.ingest.gtfs.sections import Speeds, by_trip, in_trip, running_minutes, straight_km
from railrota.ingest.gtfs.stated_km import sound_km
from railrota.ingest.suspects import Inspection

# Most track is this many times as long as the straight line, and no two units both fall in between.
_USUAL_DETOURS = 0.95, 1.4


def tested_figures(
    calls: pd.DataFrame, stops: pd.DataFrame, labels: Labels, findings: Inspection
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The calls with sound times, `km` and `minutes`, and the stops with sound positions only.

    Positions are judged first, since all the trips at a stop bear witness on its position.
    """
    crow = in_trip(calls, straight_km(calls, stops))
    minutes = in_trip(calls, running_minutes(past_midnight(calls), crow))
    # A column of zeros states nothing.
    travelled = calls["travelled"].to_numpy()
    varies = by_trip(calls, travelled, "max") > by_trip(calls, travelled, "min")
    calls = calls.assign(travelled=calls["travelled"].where(varies))
    calls["travelled"] *= _scale(calls, stops, crow, minutes, findings)
    stated = in_trip(calls, calls["travelled"].diff().to_numpy())
    speeds = Speeds(calls, np.where(stated > 0, stated, crow * DETOUR), minutes)

    stops = without_false_positions(past_midnight(calls), stops, speeds, findings)
    crow = in_trip(calls, straight_km(calls, stops))
    calls = sound_times(calls, np.fmin(crow, np.where(stated > 0, stated, np.nan)), speeds, labels, findings)
    minutes = in_trip(calls, running_minutes(calls, crow))
    return calls.assign(km=sound_km(calls, stops, minutes, speeds, labels, findings), minutes=minutes), stops


def published_figures(calls: pd.DataFrame, stops: pd.DataFrame, findings: Inspection) -> pd.DataFrame:
    """As edition 1 has them: times and positions are believed, and positions overrule stated distances."""
    calls, crow = past_midnight(calls), straight_km(calls, stops)
    minutes, section = running_minutes(calls, crow), ~calls["first"].to_numpy()
    km = np.zeros(len(calls))
    km[section] = section_km(
        calls["travelled"].diff().to_numpy()[section], crow[section], minutes[section], findings
    )
    return calls.assign(km=km, minutes=minutes)


def _scale(
    calls: pd.DataFrame, stops: pd.DataFrame, crow: np.ndarray, minutes: np.ndarray, findings: Inspection
) -> float:
    """The km in the feed's unit of distance: the one in which most sections fit their straight lines."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.concatenate(
            [
                in_trip(
                    calls, calls["travelled"].diff(back).to_numpy() / straight_km(calls, stops, back), back
                )
                for back in (1, 2)
            ]
        )
    ratios, (least, most) = ratios[np.isfinite(ratios) & (ratios > 0)], _USUAL_DETOURS
    votes = {name: int(((least < ratios * km) & (ratios * km < most)).sum()) for name, km in UNITS.items()}
    unit = max(votes, key=votes.__getitem__)
    if votes[unit] > len(ratios) / 4:
        findings.note(f"The feed's distances are taken to be in {unit}.")
        return UNITS[unit]
    section = ~calls["first"].to_numpy()
    possible = np.where(Speeds(calls, crow, minutes).too_fast(crow, minutes), np.nan, crow)
    stated = calls["travelled"].diff().to_numpy()
    by_time = np.nan_to_num(minutes).clip(min=0) * NOMINAL_KM_PER_MINUTE
    return km_per_unit(stated[section], possible[section], by_time[section], findings)
