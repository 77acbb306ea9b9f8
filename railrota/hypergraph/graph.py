"""The hypergraph: a flow of compositions through trips, turns, depots and empty runs.

Rows are nodes, where flow is conserved, and the side constraints. Columns are hyperarcs. At a station a
composition is always written as it would leave by side A, so that a turn joins equal compositions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, hstack

from railrota.arrays import ArrayTable, Bools, Floats, Ints
from railrota.optim.program import Program


class RowKind(IntEnum):
    ARRIVAL = 0
    ARRIVING_PART = 1
    DEPOT_IN = 2
    DEPARTURE = 3
    DEPARTING_PART = 4
    DEPOT_OUT = 5
    PLATFORM_LINE = 6  # on a timeline of units that wait for a departure
    PART_LINE = 7
    DEPOT_LINE = 8
    LEAVING_LINE = 9  # on a timeline of units that wait for an empty run
    COVER = 10  # side constraints from here on
    FLEET = 11
    POOL = 12
    FREQUENCY = 13
    SEATS = 14
    SEAT_HULL = 15
    EXCLUSION = 16
    CAPACITY = 17
    STOCK = 18
    COUNT = 19
    SIDING = 20
    STANDBY = 21
    PLATFORMS = 22
    THROUGH = 23


OCCUPANCY = RowKind.CAPACITY, RowKind.STOCK, RowKind.SIDING, RowKind.STANDBY, RowKind.PLATFORMS


class ArcKind(IntEnum):
    TRAIN = 0  # `way` is its row in `runs`
    SPLIT = 1  # `way` is its row in `groups`, as for the next three
    JOIN = 2
    INTO_DEPOT = 3
    OUT_OF_DEPOT = 4
    REGULAR = 5  # one turn on several days
    TURN = 6  # `way` is a deadhead, or -1. From here to ROUTE, arcs have one tail and one head
    SERVE = 7  # from a timeline to a departure
    STAY = 8
    WAIT = 9  # along a timeline
    TRANSFER = 10  # `way` is a deadhead from depot to depot
    ROUTE = 11  # `way` is a route from depot to depot
    IDLE = 12  # `way` is the depot and `stand` the kind
    CANCEL = 13  # `way` is the trip; no units from here on
    UNITS = 14
    COUNT = 15  # `way` is the mission and `stand` its number of trains
    SLACK = 16


GOES_THROUGH = 1  # the `stand` of a turn, split or join that makes a through connection


@dataclass(frozen=True, eq=False)
class Rows(ArrayTable):
    label: Ints
    owner: Ints  # the trip, type, mission or whatever else the row is about
    composition: Ints
    station: Ints
    time: Ints
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Arcs(ArrayTable):
    kind: Ints
    cost: Floats
    upper: Floats
    tail: Ints
    head: Ints
    span: Ints  # seconds from tail to head
    way: Ints
    stand: Ints  # seconds from the tail until the empty run; if negative, -1 - those from it to the departure

    @property
    def through(self) -> Bools:
        cuts = (self.kind == ArcKind.SPLIT) | (self.kind == ArcKind.JOIN)
        turns = ((self.kind == ArcKind.TURN) | (self.kind == ArcKind.REGULAR)) & (self.way < 0)
        return (cuts | turns) & (self.stand == GOES_THROUGH)


@dataclass(frozen=True, eq=False)
class Runs(ArrayTable):
    """What a TRAIN arc runs. Arrays have two columns, for the front and the rear portion; -1 is none."""

    trips: Ints
    compositions: Ints
    departures: Ints
    arrivals: Ints
    portion: Ints
    shift: Ints  # seconds after the timetabled time


@dataclass(frozen=True, eq=False)
class Groups(ArrayTable):
    """Where the parts of a composition go, or come from: a row for each part or unit, padded with -1."""

    rows: Ints
    spans: Ints
    deadhead: Ints  # the empty run between the train and the depot, or -1


@dataclass(frozen=True, eq=False)
class Routes(ArrayTable):
    """Chains of empty runs of one unit, from depot to depot. Each is a `previous` route and one more run."""

    origin: Ints
    kind: Ints
    destination: Ints
    arriving_kind: Ints
    duration: Ints
    cost: Floats
    previous: Ints
    deadhead: Ints


@dataclass(frozen=True, eq=False)
class Columns:
    arcs: Arcs
    matrix: csc_array

    def __len__(self) -> int:
        return len(self.arcs)

    def __getitem__(self, chosen: np.ndarray) -> "Columns":
        return Columns(self.arcs[chosen], self.matrix[:, chosen])

    @staticmethod
    def join(parts: Sequence["Columns"]) -> "Columns":
        return Columns(
            Arcs.join([p.arcs for p in parts]), csc_array(hstack([p.matrix for p in parts], "csc"))
        )


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """`proves` says that no plan costs less than its flow here, so that a bound on flows is one on plans."""

    rows: Rows
    columns: Columns
    runs: Runs
    groups: Groups
    routes: Routes
    constant: float
    proves: bool

    def frames(self) -> dict[str, pd.DataFrame]:
        matrix = self.columns.matrix
        return {
            "nodes": self.rows.frame(),
            "hyperarcs": self.columns.arcs.frame().assign(entries=np.diff(matrix.indptr)),
            "incidence": pd.DataFrame({"node": matrix.indices, "value": matrix.data}),
            "runs": self.runs.frame(),
            "groups": self.groups.frame(),
            "routes": self.routes.frame(),
            "hypergraph": pd.DataFrame({"constant": [self.constant], "proves": [self.proves]}),
        }

    @classmethod
    def from_frames(cls, frames: dict[str, pd.DataFrame]) -> "Hypergraph":
        arcs, entries, whole = frames["hyperarcs"], frames["incidence"], frames["hypergraph"].iloc[0]
        starts = np.concatenate([[0], np.cumsum(arcs["entries"])]).astype(np.int32)
        data = entries["value"].to_numpy(copy=True), entries["node"].to_numpy(np.int32, copy=True), starts
        return cls(
            rows=Rows.from_frame(frames["nodes"]),
            columns=Columns(
                Arcs.from_frame(arcs.drop(columns="entries")),
                csc_array(data, shape=(len(frames["nodes"]), len(arcs))),
            ),
            runs=Runs.from_frame(frames["runs"].assign(shift=frames["runs"].get("shift", 0))),
            groups=Groups.from_frame(frames["groups"]),
            routes=Routes.from_frame(frames["routes"]),
            constant=float(whole["constant"]),
            proves=bool(whole["proves"]),
        )


def flow_program(graph: Hypergraph, columns: Columns | None = None) -> Program:
    """The integer program of a hypergraph, or of some other columns on its rows."""
    columns = graph.columns if columns is None else columns
    arcs = columns.arcs
    whole, deciding = arcs.kind != ArcKind.SLACK, np.isin(arcs.kind, [ArcKind.TRAIN, ArcKind.CANCEL])
    sides = graph.rows.lower, graph.rows.upper
    return Program(columns.matrix, arcs.cost, arcs.upper, whole, *sides, graph.constant, deciding)
