"""What is left to do after the frozen trips. `number` leads from the timetable's trips to those ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from railrota.arrays import Bools, Ints
from railrota.errors import InputError
from railrota.network.network import Missions, Network
from railrota.plan.roster import Row
from railrota.tables.findings import some


def missions_left(whole: Network, frozen: Mapping[int, Sequence[Row]], number: Ints) -> Missions:
    """`frozen` has the units of each trip that has left."""
    missions, fleet = whole.missions, whole.fleet
    mission, trip = missions.members.T
    ran = np.isin(trip, list(frozen))
    seats = [sum(fleet.seats[fleet.names.index(row.unit_type)] for row in frozen[n]) for n in trip[ran]]
    trains = np.bincount(mission[ran], minlength=len(missions))
    return replace(
        missions,
        members=np.column_stack([mission, number[trip]])[number[trip] >= 0],
        min_trains=missions.min_trains - trains,
        target_trains=missions.target_trains - trains,
        max_trains=missions.max_trains - trains,
        min_seats=np.maximum(missions.min_seats - np.bincount(mission[ran], seats, len(missions)), 0),
    )


def excluded_by(whole: Network, frozen: Bools, number: Ints) -> Ints:
    """The trips ahead that a frozen trip rules out."""
    one, other = np.concatenate([whole.exclusions, whole.exclusions[:, ::-1]]).T
    return number[other[frozen[one] & (number[other] >= 0)]]


def require_units(whole: Network, missed: Bools, plan: str) -> None:
    """`missed` are the trips that were to leave before the disruption, and that no unit of `plan` took."""
    if len(lost := np.flatnonzero(missed & ~whole.trips.optional)):
        names = some(list(dict.fromkeys(whole.trips.name[trip] for trip in lost)))
        raise InputError(
            f"{plan} has no unit for {names}, which must leave in the frozen time: "
            "freeze the plan only until before the first change, or give these trains a cancel_cost"
        )
