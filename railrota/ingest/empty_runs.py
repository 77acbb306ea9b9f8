"""Estimates empty runs along a timetable's own network, at its running times."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from data_contracts import limits
from railrota.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Beyond this many pairs, only the nearer ones are kept; units go further in several runs.
MOST_PAIRS = 500_000
_SHORTEST_MINUTES = 0.5
_SHORTEST_KM = 0.01
_ORIGINS_AT_ONCE = 200


def estimate_empty_runs(
    sections: pd.DataFrame, trains: pd.DataFrame, also: Collection[str] = ()
) -> pd.DataFrame:
    """A run between each two connected terminals of these trains, and the stations in `also`.

    Time and distance are each the shortest over the network and rounded up, so a detour through a
    third station never beats the direct run.
    """
    from scipy.sparse.csgraph import dijkstra  # Slow to import, and often not needed.

    stations = pd.Index(sorted(set(sections["origin"].unique()) | set(sections["destination"].unique())))
    names = stations[stations.isin({*trains["origin"], *trains["destination"], *also})]
    if len(names) > limits.TERMINALS.most:
        raise InputError(f"the timetable {limits.TERMINALS.refusal('select routes, or give deadheads.csv')}")
    terminals = stations.get_indexer(names)
    both_ways = _both_ways(sections)

    def shortest(column: str, least: float) -> np.ndarray:
        graph = _graph(both_ways, stations, both_ways[column].clip(lower=least))
        parts = np.array_split(terminals, len(terminals) // _ORIGINS_AT_ONCE + 1)
        return np.vstack([dijkstra(graph, indices=part)[:, terminals] for part in parts])

    minutes, km = shortest("minutes", _SHORTEST_MINUTES), shortest("km", _SHORTEST_KM)
    allowed = minutes < limits.HOURS.most * 60
    if allowed.sum() > MOST_PAIRS:
        nearest = MOST_PAIRS // len(names)
        near = minutes <= np.partition(minutes, nearest, axis=1)[:, [nearest]]
        # With the way back from every trip, any timetable can be balanced.
        near[tuple(names.get_indexer(pd.Index(trains[end])) for end in ("destination", "origin"))] = True
        allowed &= near
    np.fill_diagonal(allowed, False)
    origin, destination = np.nonzero(allowed)
    return pd.DataFrame(
        {
            "origin": names[origin],
            "destination": names[destination],
            "duration": np.ceil(minutes[allowed] - 1e-6),
            "km": np.ceil(km[allowed] * 10 - 1e-6) / 10,
        }
    )


def _both_ways(sections: pd.DataFrame) -> pd.DataFrame:
    """The usual time and length of each section. One that is served one way only is as fast the other way."""
    usual = sections.groupby(["origin", "destination"], as_index=False)[["minutes", "km"]].median()
    back = usual.rename(columns={"origin": "destination", "destination": "origin"})
    return pd.concat([usual, back]).drop_duplicates(["origin", "destination"])


def _graph(sections: pd.DataFrame, stations: pd.Index, weights: pd.Series) -> "csr_array":
    from scipy.sparse import csr_array

    ends = tuple(
        stations.get_indexer(pd.Index(sections[end])).astype("int32") for end in ("origin", "destination")
    )
    return csr_array((weights.to_numpy(), ends), shape=(len(stations), len(stations)))
