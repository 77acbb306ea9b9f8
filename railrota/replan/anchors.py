"""The ends of a horizon that does not repeat, as trips of the network of which one end counts.

An anchor says where, when and in what state some units start, or are wanted afterwards. It says nothing of
where that knowledge comes from: `reference_ends` reads it from a reference plan.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from data_contracts.network import STATIONS
from data_contracts.timetable import TRAINS
from railrota.arrays import FOREVER, Floats, Ints
from railrota.network.circulation import Slot
from railrota.network.network import Handling, Horizon, Network, Role
from railrota.plan.roster import Row
from railrota.scenario import Scenario
from railrota.tables.parsing import to_frame

FAR = 100  # horizons to the made-up runs of a spare unit: beyond any turn cost's last band
MADE_UP_RUN = 60  # seconds

AnyScenario = TypeVar("AnyScenario", bound=Scenario)
Periods = Mapping[str, list[tuple[int, int]]]  # by duty


class End(NamedTuple):
    """One unit at an anchor."""

    duty: str
    row: Row  # with its type and marked end
    wear: tuple[Floats, Ints]  # km and seconds, by service: as `Horizon.used` or `Horizon.needed`


@dataclass(frozen=True, eq=False)
class Anchor:
    """The defaults are those of a unit that stands in a depot."""

    role: Role
    station: str
    departure: int
    arrival: int
    ends: list[End]  # front first
    train: str = ""  # the nearest trip of all its units, for `turns.csv`
    day: int = 1
    reverses: bool = False
    departure_side: str = "B"
    arrival_side: str = "A"
    handling: Handling = Handling.DEPOT
    ready: int = -FOREVER  # its units leave no earlier
    apart: bool = False  # its unit came in a train, which is taken apart in the depot
    excused: bool = False  # from `max_stay`: it arrives, on paper, just in time to leave when it is `ready`

    @property
    def starts(self) -> bool:
        return self.role == Role.START


def made_up_run(role: Role, period: int) -> tuple[int, int]:
    """The departure and arrival of the anchor of a spare unit."""
    departure = (-FAR if role == Role.START else FAR) * period
    return departure, departure + MADE_UP_RUN


def anchor_table(anchors: Sequence[Anchor], opens: int, outages: Periods) -> pd.DataFrame:
    """Rows for the table of trips. An anchor has no km: those are in its units' `wear`."""

    def row(anchor: Anchor) -> dict[str, Any]:
        out = [outages.get(end.duty, []) if anchor.starts else [] for end in anchor.ends]
        return {
            "train": anchor.train,
            "day": anchor.day,
            "origin": anchor.station,
            "destination": anchor.station,
            "leaves": anchor.departure,
            "departure": 0,
            "arrival": anchor.arrival - anchor.departure,
            "reversals": int(anchor.reverses),
            "departure_side": anchor.departure_side,
            "arrival_side": anchor.arrival_side,
            "role": int(anchor.role),
            "handling": int(anchor.handling),
            "ready": max(
                anchor.ready,
                min((_ready(max(anchor.arrival, opens), periods) for periods in out), default=-FOREVER),
            ),
        }

    table = pd.DataFrame(map(row, anchors))
    defaults = to_frame(TRAINS, table)
    return defaults.join(table[table.columns.difference(defaults.columns)]).assign(candidate=False)


def with_stations(scenario: AnyScenario, stations: Iterable[str]) -> AnyScenario:
    """The reference may have a unit at a station that the timetable no longer has."""
    known = set(scenario.stations["station"])
    if not (lost := [name for name in dict.fromkeys(stations) if name not in known]):
        return scenario
    added = to_frame(STATIONS, {"station": lost})
    return replace(scenario, stations=pd.concat([scenario.stations, added], ignore_index=True))


def _ready(free: int, outages: list[tuple[int, int]]) -> int:
    """When a unit can leave again, as far as outages say that are under way when it would be free."""
    moment = -FOREVER
    for start, end in sorted(outages):
        if start <= max(moment, free):
            moment = max(moment, end)
    return moment


def horizon_between(
    network: Network,
    anchors: Sequence[Anchor],
    opens: int,
    openings: Mapping[str, list[Row]],
    outages: Periods,
) -> Horizon:
    """The anchors are the network's last trips."""
    fleet, stations = network.fleet, network.stations
    ends: dict[Slot, End] = {}
    starts: dict[str, Slot] = {}
    for trip, anchor in enumerate(anchors, len(network.trips) - len(anchors)):
        for position, end in enumerate(anchor.ends):
            ends[trip, position] = end
            if anchor.starts:
                starts[end.duty] = trip, position
    homes = {name for name, home in zip(stations.names, stations.home, strict=True) if home}
    been_home = {duty for duty, rows in openings.items() if any(row.origin in homes for row in rows[1:])}
    return Horizon(
        opens,
        used={slot: end.wear for slot, end in ends.items() if slot == starts[end.duty]},
        needed={slot: end.wear for slot, end in ends.items() if slot != starts[end.duty]},
        duties={slot: end.duty for slot, end in ends.items()},
        openings={starts[duty]: rows for duty, rows in openings.items()},
        kinds={
            slot: fleet.kind(fleet.names.index(end.row.unit_type), end.row.marked_end == "trailing")
            for slot, end in ends.items()
        },
        outages={starts[duty]: outages[duty] for duty in sorted(outages)},
        excused=frozenset(starts[duty] for duty in been_home | outages.keys()),
    )
