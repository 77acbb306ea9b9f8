"""The km from stop to stop, from distances in any unit or from none."""

from typing import Any

import numpy as np

from railrota.tables.findings import Findings

UNITS = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
# Track is longer than the straight line between stops.
DETOUR = 1.1
NOMINAL_KM_PER_MINUTE = 1.0
_EARTH_KM = 6371.0


def crow_km(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> Any:
    a, b, east = np.radians(latitude), np.radians(other_latitude), np.radians(other_longitude - longitude)
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(east / 2) ** 2
    return 2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def too_short(km: Any, crow: Any) -> Any:
    """Whether no track between two stops can have this length, allowing for rough figures."""
    return km * 1.25 + 1 < crow


def km_per_unit(stated: np.ndarray, crow: np.ndarray, by_time: np.ndarray, findings: Findings) -> float:
    """The unit of the stated distances, from the middle section. It is NaN if none is stated."""
    guess = np.where(np.isnan(crow), by_time, crow * DETOUR)
    basis = f"{DETOUR} times the straight line between stops"
    if np.isnan(crow).all():
        basis = f"{NOMINAL_KM_PER_MINUTE * 60:g} km/h, as the stops have no usable positions"
    usable = (stated > 0) & (guess > 0)
    if not usable.any():
        findings.note(f"The feed gives no distances: km are estimated at {basis}.")
        return np.nan
    scale = float(np.median(guess[usable] / stated[usable]))
    # A speed can't tell km from miles or metres from feet.
    units = ("km", "metres") if np.isnan(crow[usable]).all() else tuple(UNITS)
    unit = min(units, key=lambda name: abs(np.log(UNITS[name] / scale)))
    if len(units) == 2 or 0.5 < UNITS[unit] / scale < 2:
        findings.note(f"The feed's distances are taken to be in {unit}.")
        return UNITS[unit]
    findings.note(f"The feed's distances are in no known unit, and are scaled to {basis}.")
    return scale


def section_km(stated: np.ndarray, crow: np.ndarray, minutes: np.ndarray, findings: Findings) -> np.ndarray:
    """Each section's length: as stated where its positions allow, else by position, else by running time."""
    by_time = np.nan_to_num(minutes).clip(min=0) * NOMINAL_KM_PER_MINUTE
    km = stated * km_per_unit(stated, crow, by_time, findings)
    guess = np.where(np.isnan(crow), by_time, crow * DETOUR)
    return np.where((km > 0) & ~(km < crow / 2) & ~(km > 5 * crow + 10), km, guess)
