"""Names trips and stops in messages as planners and passengers know them."""

from functools import cached_property

import pandas as pd

from railrota.ingest.suspects import Suspect
from railrota.tables.cells import tidy_name
from railrota.tables.findings import quoted


class Labels:
    """`trips` are those of `read_trips`, and `stops` those of `read_stops`."""

    def __init__(self, trips: pd.DataFrame, stops: pd.DataFrame) -> None:
        self._trips, self._stops = trips, stops

    @cached_property
    def _public(self) -> dict[str, str]:
        return dict(zip(self._trips["trip_id"].tolist(), self._trips["public"].tolist(), strict=True))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return dict(zip(self._trips["trip_id"].tolist(), self._trips.index.tolist(), strict=True))

    def train(self, trip_id: str) -> str:
        public = self._public[trip_id]
        return f"{public} (trip {quoted(trip_id)})" if public not in ("", trip_id) else quoted(trip_id)

    def stop(self, stop_id: str) -> str:
        return tidy_name(self._stops["name"][stop_id])

    def suspect(
        self, kind: str, trip_id: str, what: str, done: str, station: str = "", call: int | None = None
    ) -> Suspect:
        """`what` goes on from the train's name. The place is the row of a `call`, or else of the trip."""
        return Suspect(
            kind=kind,
            file="trips.txt" if call is None else "stop_times.txt",
            row=self._rows[trip_id] if call is None else int(call),
            train=self._public[trip_id],
            trip=trip_id,
            station=station,
            what=f"{self.train(trip_id)} {what}",
            done=done,
        )
