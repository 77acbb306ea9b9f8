"""Choices for running trips and empty runs, for splits, joins and depot groups, and for the fleet."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

import numpy as np

from railrota.network import rules
from railrota.network.network import Missions
from railrota.network.rules import StandKind
from railrota.solve.exact.choices import Choice, Choices, Entries
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.stands import Awaited, StandEnds
from railrota.solve.exact.through import add_through_trains
from railrota.solve.exact.ways import EmptyWay, TrainEnd, Ways, written
from railrota.solve.exact.workings import Working


def choices_for(gaps: Gaps, ways: Ways, paired: bool, like: Iterable[Choice] | None = None) -> Choices:
    choices = Choices(gaps, ways, paired)
    stands = StandEnds(choices, like)
    _add_fleet(choices)
    _add_trips(choices)
    arrivals = list(dict.fromkeys(end for way in ways.trips for end in way.arrivals))
    departures = list(dict.fromkeys(end for way in ways.trips for end in way.departures))
    for end in arrivals:
        _take_apart(stands, end)
    for end in departures:
        _make_up(stands, end)
    add_through_trains(stands, arrivals, departures)
    numbers: dict[tuple, int] = {}
    for way in ways.empties:
        _add_empty_run(stands, way, numbers)
    stands.connect()
    return choices


def _add_fleet(choices: Choices) -> None:
    fleet, stations = choices.network.fleet, choices.network.stations
    pools = [choices.row(("pool", pool), -inf, most) for pool, most in enumerate(fleet.pool_available)]
    for unit_type, row in enumerate(choices.fleet_rows):
        owned = [(choices.row(("available", unit_type), -inf, fleet.available[unit_type]), 1.0)]
        owned += zip(pools, fleet.uses[:, unit_type], strict=True)
        running = choices.add(fleet.unit_cost[unit_type], [*owned, (row, -1)], fleet.available[unit_type])
        choices.fleets.append(running)
        reserves = choices.gaps.reserves[:, unit_type] * ~stations.home.any()
        for station in np.flatnonzero(reserves).tolist():
            idle = choices.add(fleet.unit_cost[unit_type], [*owned], reserves[station])
            choices.idle[idle] = station, unit_type
            choices.store(idle, station, unit_type, 0, choices.gaps.period, depot=True)


def _add_trips(choices: Choices) -> None:
    network, trips, missions = choices.network, choices.network.trips, choices.network.missions
    cover = [choices.row(("trip", trip), 1, 1) for trip in range(len(trips))]
    for trip in np.flatnonzero(trips.optional).tolist():
        choices.cancelled[trip] = choices.add(trips.cancel_cost[trip], [(cover[trip], 1)])
    exclusive, members = defaultdict(list), defaultdict(list)
    for one, other in network.exclusions.tolist():
        for trip in (one, other) if one != other else ():
            exclusive[trip].append(choices.row(("exclusion", one, other), -inf, 1))
    for mission in range(len(missions)):
        offered = missions.members[missions.members[:, 0] == mission, 1].tolist()
        counted, once = choices.row(("trains", mission)), choices.row(("mission", mission), 1, 1)
        seats = choices.row(("seats", mission), missions.min_seats[mission], inf)
        for trains in range(len(offered) + 1):
            choices.add(_frequency_cost(missions, mission, trains), [(once, 1), (counted, -trains)])
        for trip in offered:
            members[trip].append((counted, seats))
    for way in choices.ways.trips:
        own = [choices.workings[number].trip for number in way.workings]
        entries: Entries = [(row, 1) for row in {row for trip in own for row in exclusive[trip]}]
        entries += [(choices.row(("arrival", end)), 1) for end in way.arrivals]
        entries += [(choices.row(("departure", end)), -1) for end in way.departures]
        choice = choices.add(way.cost, entries)
        choice.way, choice.runs = way, list(zip(way.workings, way.kinds, strict=True))
        for trip, (number, kinds) in zip(own, choice.runs, strict=True):
            entries.append((cover[trip], 1))
            for counted, seats in members[trip]:
                entries += [
                    (counted, 1),
                    (seats, network.compositions.seats[network.compositions.index[kinds]]),
                ]
            choices.carry(choice, kinds, choices.workings[number].leaves, choices.workings[number].arrives)


def _frequency_cost(missions: Missions, mission: int, trains: int) -> float:
    least, target, most = (
        each[mission] for each in (missions.min_trains, missions.target_trains, missions.max_trains)
    )
    return float(
        missions.critical_under_cost[mission] * max(0, least - trains)
        + missions.under_cost[mission] * max(0, target - max(trains, least))
        + missions.over_cost[mission] * max(0, min(trains, most) - target)
        + missions.critical_over_cost[mission] * max(0, trains - most)
    )


def _take_apart(stands: StandEnds, end: TrainEnd) -> None:
    """An arrival turns whole, is joined to another, goes into the depot, or is split."""
    choices, stations = stands.choices, stands.choices.network.stations
    row, joint = choices.row(("arrival", end)), rules.joint_cost(choices.network, True)
    stands.supply(row, end, Awaited.WHOLE, end.kinds, StandKind.TURN)
    stands.supply(row, end, Awaited.JOINED, end.kinds, StandKind.PART)
    depot = stations.depot[end.station]
    if depot:
        stands.put_away(choices.add(0, [(row, -1)]), end, end.kinds)
    for at in range(1, len(end.kinds)) if stations.coupling[end.station] else ():
        for stored in (None, 0, 1) if depot else (None,):
            choice = choices.add(joint, [(row, -1)])
            for number, part in enumerate(end.halves(at)):
                if number == stored:
                    stands.put_away(choice, part, end.kinds)
                else:
                    choice.entries.append((own := choices.row(("split off", part, end.kinds)), 1))
                    stands.supply(own, part, Awaited.WHOLE, end.kinds, StandKind.PART)


def _make_up(stands: StandEnds, end: TrainEnd) -> None:
    """A departure turns whole, comes out of the depot, or is joined."""
    choices, stations = stands.choices, stands.choices.network.stations
    row, joint = choices.row(("departure", end)), rules.joint_cost(choices.network, False)
    stands.demand(row, end, Awaited.WHOLE)
    depot = stations.depot[end.station]
    if depot:
        stands.take_out(choices.add(0, [(row, 1)]), end)
    for at in range(1, len(end.kinds)) if stations.coupling[end.station] else ():
        for stored in (None, 0, 1) if depot else (None,):
            choice = choices.add(joint, [(row, 1)])
            for number, part in enumerate(end.halves(at)):
                if number == stored:
                    stands.take_out(choice, part)
                else:
                    choice.entries.append((own := choices.row(("joined on", part)), -1))
                    stands.demand(own, part, Awaited.JOINED)


def _add_empty_run(stands: StandEnds, way: EmptyWay, numbers: dict[tuple, int]) -> None:
    choices, network = stands.choices, stands.choices.network
    tied = tuple(end and end.slots for end in (way.after, way.before))
    key = way.deadhead, way.earliest, way.latest, tied, way.depot, way.copy
    if (number := numbers.setdefault(key, len(choices.workings))) == len(choices.workings):
        choices.workings.append(_working(choices, way))
    working, runs, width = choices.workings[number], network.deadheads, way.latest - way.earliest
    # Each lone unit has a copy of its own once all times are fixed.
    choice = choices.add(way.cost, [], inf if way.alone and not choices.ways.exact else 1)
    choice.way, choice.runs = way, [(number, way.kinds)]
    choices.carry(choice, way.kinds, working.leaves, working.arrives)
    slots = tuple((number, position) for position in range(len(way.kinds)))
    leaving = TrainEnd(working.origin, working.leaves, slots, way.kinds, width)
    leaving = written(network, leaving, runs.departure_side[way.deadhead] == 1)
    arriving = leaving._replace(station=working.destination, time=working.arrives)
    arriving = written(network, arriving, stands.reversing[way.deadhead])
    if way.after:
        _tie(stands, choice, way.after, leaving, (choices.row(("arrival", way.after)), -1))
    else:
        stands.take_out(choice, leaving, choice.upper)
    if way.before:
        _tie(stands, choice, arriving, way.before, (choices.row(("departure", way.before)), 1))
    elif way.depot:
        stands.put_away(choice, arriving, arriving.kinds, choice.upper)
    else:
        arriving = arriving._replace(whole=way.after.whole if way.after and len(way.after.whole) == 1 else ())
        choice.entries.append((row := choices.row(("arrival", arriving)), 1))
        stands.supply(row, arriving, Awaited.WHOLE, arriving.kinds, StandKind.TURN)
        stands.brought[number] = choice


def _tie(stands: StandEnds, choice: Choice, one: TrainEnd, other: TrainEnd, entry: tuple[int, float]) -> None:
    choice.entries.append(entry)
    stands.stand(choice, one, other, other.time - one.time, depot=False, tied=True)


def _working(choices: Choices, way: EmptyWay) -> Working:
    """One that is tied to a train keeps close to it. A lone one leaves last and yet arrives first."""
    runs = choices.network.deadheads
    leaves = way.earliest if way.after else way.latest
    soonest = way.earliest + int(runs.duration[way.deadhead])
    early = way.latest - way.earliest if way.before else 0
    return Working(
        *(int(runs.origin[way.deadhead]), int(runs.destination[way.deadhead]), float(runs.km[way.deadhead])),
        *(leaves, soonest + early, way.latest - leaves, early, way.deadhead),
        tied_before=way.after is not None,
        tied_after=way.before is not None,
    )
