"""The calls of each planned trip, by station."""

from math import isnan

import pandas as pd

from railrota.calls import Calls, StationCall


def with_calls(trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """The trips with their `calls`. A stop without a time gets one by the running time to it."""
    columns = ["trip_id", "station", "arrival", "departure", "km", "minutes", "first", "last"]
    planned = calls.loc[calls["planned"], columns]
    found: dict[str, Calls] = {}
    own: list[StationCall] = []
    for trip, station, arrival, departure, km, minutes, first, last in zip(
        *(planned[name].tolist() for name in columns), strict=True
    ):
        if first:
            own = [StationCall(station, round(departure), round(departure), 0.0)]
            continue
        before = own[-1]
        if isnan(arrival):
            arrival = departure = before.departure + (0 if isnan(minutes) else 60 * minutes)
        arrival = max(round(arrival), before.departure)
        call = StationCall(station, arrival, max(round(departure), arrival), before.km + km)
        if station == before.station and len(own) > 1:
            own[-1] = call._replace(arrival=before.arrival)
        elif station != before.station or last:
            own.append(call)
        if last:
            found[trip] = tuple(own)
    return trips.assign(
        calls=pd.Series([found[id_] for id_ in trips["trip_id"].tolist()], trips.index, object)
    )
