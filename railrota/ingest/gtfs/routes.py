"""Each route's mode, names and agency."""

import pandas as pd

from railrota.ingest.gtfs.columns import parsed, whole, without_repeats
from railrota.ingest.gtfs.feed import Feed
from railrota.ingest.timetable import Names
from railrota.tables.cells import tidy_name
from railrota.tables.findings import Findings

RAIL_MODES = ("rail", "metro", "tram", "monorail")
_ROUTE_TYPES = {
    "rail": (2, *range(100, 200), *range(300, 400)),
    "monorail": (12, 405),
    "metro": (1, *range(400, 405), *range(406, 700)),
    "tram": (0, *range(900, 1000)),
    "bus": (3, 11, *range(200, 300), *range(700, 900)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cableway": (5, 6, 7, *range(1300, 1500)),
}
_MODES: dict[float, str] = {
    route_type: mode for mode, route_types in _ROUTE_TYPES.items() for route_type in route_types
}


def read_routes(feed: Feed, findings: Findings) -> pd.DataFrame:
    """Indexed by `route_id`: `mode`, `route`, and all that the route and its agency are called."""
    names = ("route_short_name", "route_long_name")
    routes = feed.table("routes.txt", ("route_id", "route_type"), ("agency_id", *names))
    routes = without_repeats(routes, "route_id", "routes.txt", findings)
    agencies = feed.table("agency.txt", (), ("agency_id", "agency_name"))
    agency_names = {
        id_: _names(name, id_)
        for id_, name in zip(agencies["agency_id"], agencies["agency_name"], strict=True)
    }
    if len(agency_names) == 1:
        agency_names[""] = next(iter(agency_names.values()))
    route_names = [_names(*row) for row in routes[[*names, "route_id"]].itertuples(index=False)]
    route_types = parsed(routes["route_type"], whole, "routes.txt", findings)
    return pd.DataFrame(
        {
            "mode": pd.array([mode_of(route_type) for route_type in route_types], dtype="str"),
            "route": pd.array([each[0] if each else "" for each in route_names], dtype="str"),
            "route_names": pd.Series(route_names, dtype=object),
            "agency_names": pd.Series(
                [agency_names.get(id_, _names(id_)) for id_ in routes["agency_id"]], dtype=object
            ),
        }
    ).set_axis(pd.Index(routes["route_id"]))


def mode_of(route_type: float) -> str:
    return _MODES.get(route_type, "other")


def _names(*names: str) -> Names:
    return tuple(dict.fromkeys(filter(None, map(tidy_name, names))))
