"""Finds the stops whose position contradicts the running times or the stated distances."""

import numpy as np
import pandas as pd

from railrota.ingest.gtfs.distances import DETOUR, too_short
from railrota.ingest.gtfs.sections import (
    SLACK_MINUTES,
    Speeds,
    in_trip,
    middle,
    pair_codes,
    running_minutes,
    straight_km,
)
from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.cells import tidy_name

# One wrong position can hide another behind it.
_ROUNDS = 3


def without_false_positions(
    calls: pd.DataFrame, stops: pd.DataFrame, speeds: Speeds, findings: Inspection
) -> pd.DataFrame:
    """The stops, with no position where theirs is wrong. `travelled` in `calls` is in km."""
    suspects = []
    for _ in range(_ROUNDS):
        pairs = _pairs(calls, stops, speeds)
        if not pairs["far"].any() or (blamed := _blamed(pairs, stops)).empty:
            break
        suspects += [_suspect(pair, stops) for pair in blamed.to_dict("records")]
        stops = stops.copy()
        stops.loc[stops.index[blamed["stop"]], ["latitude", "longitude"]] = np.nan
    findings.report("Wrong positions in stops.txt are not used", suspects)
    return stops


def _pairs(calls: pd.DataFrame, stops: pd.DataFrame, speeds: Speeds) -> pd.DataFrame:
    """Successive stops, and whether they lie too `far` apart or too `near` for what most trips say.

    Stated distances also compare a stop with the next but one, which tells a terminus from its neighbour.
    """
    stop, parts = calls["stop"].to_numpy(), []
    minutes = running_minutes(calls, straight_km(calls, stops))
    minutes = in_trip(calls, np.where(minutes > 0, minutes, np.nan))
    for back in (1, 2) if calls["travelled"].notna().any() else (1,):
        codes, crow = pair_codes(stop, back), in_trip(calls, straight_km(calls, stops, back), back)
        stated = in_trip(calls, calls["travelled"].diff(back).to_numpy(), back)
        stated = middle(codes, np.where(stated > 0, stated, np.nan), "higher")
        time = middle(codes, minutes if back == 1 else minutes + np.roll(minutes, 1), "higher")
        # Of two distances that disagree, the one nearer to what the running time suggests is believed.
        by_time = time * speeds.usual
        with np.errstate(divide="ignore"):
            believed = np.abs(np.log(stated / by_time)) < np.abs(np.log(crow * DETOUR / by_time))
        rushed = speeds.too_fast(crow, time) | (_detours(calls, stops, crow, time, speeds) & (back == 1))
        far = np.where(np.isnan(stated), rushed, too_short(stated, crow) & believed)
        pairs = pd.DataFrame(
            {"stop": stop, "other": np.roll(stop, back), "crow": crow, "stated": stated, "minutes": time}
        ).assign(far=far, near=(stated > 2 * crow + 2) & believed)
        witnessed = ~np.isnan(time if back == 1 else stated)
        parts.append(pairs[(crow > 0) & witnessed].drop_duplicates(["stop", "other"]))
    return pd.concat(parts)


def _detours(
    calls: pd.DataFrame, stops: pd.DataFrame, crow: np.ndarray, minutes: np.ndarray, speeds: Speeds
) -> np.ndarray:
    """The sections to and from a stop far off the way, where trains would run at twice their usual speed."""
    km, lasts = crow + np.roll(crow, 1), minutes + np.roll(minutes, 1) + 2 * SLACK_MINUTES
    back = (km > 2 * speeds.usual * lasts) & (km > 2 * straight_km(calls, stops, 2))
    return back | np.roll(back, -1)


def _blamed(pairs: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """The worst pair of each stop that most neighbours contradict, unless one of those is more to blame."""
    pairs = pd.concat([pairs, pairs.rename(columns={"stop": "other", "other": "stop"})])
    spot = stops.groupby(["latitude", "longitude"], dropna=False).ngroup()
    # Neighbours with one position are one witness, and a position that unlike stops share is a placeholder.
    pairs["spot"] = spot.to_numpy()[pairs["other"]]
    pairs = pairs.sort_values(["far", "crow"], ascending=False).drop_duplicates(["stop", "spot"])
    shared = (stops["name"].groupby(spot).transform("nunique") > 1).to_numpy()
    votes = (pairs["far"] | pairs["near"]).groupby(pairs["stop"]).agg(["mean", "sum"])
    far = pairs[pairs["far"]]
    excess = far.groupby("stop")["crow"].sum().round(3)
    votes = votes.assign(shared=shared[votes.index], excess=excess).dropna()
    guilt = votes.groupby(["mean", "shared", "sum", "excess"]).ngroup()
    worst_neighbour = far["other"].map(guilt).groupby(far["stop"]).max()
    blamed = guilt.index[(votes["mean"] > 0.5) & (guilt >= worst_neighbour)]
    return far[far["stop"].isin(blamed)].drop_duplicates("stop").sort_values("stop")


def _suspect(pair: dict, stops: pd.DataFrame) -> Suspect:
    name, other = (tidy_name(stops["name"].iloc[pair[end]]) for end in ("stop", "other"))
    timed = np.isnan(pair["stated"])
    against = (
        f"trains take {pair['minutes']:.0f} min" if timed else f"the feed states {pair['stated']:,.0f} km"
    )
    return Suspect(
        kind="position",
        file="stops.txt",
        row=int(stops["row"].iloc[pair["stop"]]),
        station=name,
        what=f"{name} would lie {pair['crow']:,.0f} km from {other}, but {against}",
        done="its position is not used; km are " + ("estimated without it" if timed else "as stated"),
    )
