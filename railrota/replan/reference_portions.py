"""Which trips of a reference run coupled, and how: its rows name the partner, not the end or the order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railrota.errors import InputError
from railrota.network.network import Network
from railrota.network.rules import StandKind, joint_cost, longest_stand, shortest_stand, turn_time
from railrota.replan.fixed_runs import (
    FixedLeg,
    FixedRun,
    FixedStand,
    StandBeside,
    composition_of,
    couple,
    handling_cost,
    parts,
    trains_at,
)


class _Way(NamedTuple):
    front: FixedRun
    rear: FixedRun
    joins: bool
    shared_km: float = 0.0


def couple_portions(network: Network, legs: list[FixedLeg], beside: StandBeside) -> None:
    """Of several ways, take the one that the turns show, or the cheaper."""
    train_km = network.scenario.settings.costs.train_km

    def merit(way: _Way) -> tuple[int, float]:
        couple(way.front, way.rear, way.joins)
        units = (FixedLeg(run, position) for run in way[:2] for position in range(len(run.rows)))
        misfits = 0
        cost = joint_cost(network, not way.joins) - way.shared_km * train_km
        for train, arriving in trains_at(beside(unit, after) for unit in units for after in (False, True)):
            groups = parts(beside, train, arriving)
            misfits += sum(_misfits(network, train, groups, arriving))
            cost += handling_cost(network, groups, arriving)
        return misfits, round(cost, 6)

    pairs = list(_pairs(network, legs))
    # One pair can turn into another, so there is a second pass.
    for ways in [ways for ways in pairs if len(ways) > 1] * 2:
        couple(*min(ways, key=merit)[:3])
    for front, rear in (ways[0].front.portions for ways in pairs):
        if front.joins and front.end != rear.end:
            raise InputError(
                f"the reference joins {front.name} and {rear.name}, which leave in different horizons: "
                "move day_starts to a time when no portion is waiting for its partner"
            )


def _pairs(network: Network, legs: list[FixedLeg]) -> Iterator[list[_Way]]:
    """The ways open to each two trips that name each other. They are coupled in the first."""
    stated = defaultdict(list)
    for row in network.scenario.portions.to_dict("records"):
        stated[frozenset((row["front"], row["rear"]))].append(row)
    named = defaultdict(list)
    for run in dict.fromkeys(leg.run for leg in legs):
        if run.row.coupled_with and not run.empty and len({row.coupled_with for row in run.rows}) == 1:
            named[run.row.train, run.row.coupled_with].append(run)

    def meet(way: _Way) -> bool:
        front, rear = way.front, way.rear
        if way.joins:
            return (
                front.row.destination == rear.row.destination and (front.end - rear.end) % network.period == 0
            )
        return (front.row.origin, front.start) == (rear.row.origin, rear.start)

    for (train, partner), runs in named.items():
        for one, other in ((one, other) for one in runs for other in named.get((partner, train), ())):
            if one is other or one.portions or other.portions:
                continue
            orders = (one, other), (other, one)
            allowed = (
                _Way(*orders[row["front"] != train], row["kind"] == "join", row["shared_km"])
                for row in stated[frozenset((train, partner))]
            )
            possible = (_Way(*order, joins) for joins in (False, True) for order in orders)
            if ways := list(filter(meet, allowed)) or list(filter(meet, possible)):
                couple(*ways[0][:3])
                yield ways


def _misfits(
    network: Network, train: FixedLeg, groups: list[list[FixedStand]], arriving: bool
) -> Iterator[bool]:
    """The signs that the reference can't have handled a train in these groups."""
    cut = len(groups) > 1
    yield len(groups) > 2
    yield cut and train.run.empty
    for part in groups if arriving else ():
        onto, kind = part[0].turns_with(True), StandKind.DEPOT
        if onto:
            leaving = onto.train(False)
            order = [stand.departure for stand in (part[::-1] if part[0].reverses else part)]
            joined = len(part) != len(leaving)
            kind = StandKind.PART if cut or joined else StandKind.TURN
            yield cut and joined
            yield (cut and onto.run.empty) or (joined and train.run.empty)
            yield len(part) > 1 and order not in (leaving[: len(order)], leaving[-len(order) :])
        yield not _has_time(network, train, part[0], kind)


def _has_time(network: Network, train: FixedLeg, stand: FixedStand, kind: StandKind) -> bool:
    if stand.station not in network.stations.names:
        return True
    station = network.stations.names.index(stand.station)
    turn = turn_time(network, station, composition_of(network, (leg.row for leg in train.train(True))))
    return bool(
        shortest_stand(network, station, turn, kind) <= stand.gap <= longest_stand(network, station, kind)
    )
