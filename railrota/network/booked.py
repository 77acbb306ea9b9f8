"""Empty runs against those that the reference has booked."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from railrota.network.circulation import Circulation, Link, Slot
from railrota.network.network import Network
from railrota.network.rules import StandKind, longest_stand, shortest_stand, turn_time
from railrota.network.service_starts import stand_times

Moves = Mapping[int, int]
"""Seconds by which empty runs leave later, by their number."""


def _runs(network: Network, circulation: Circulation) -> Iterator[tuple[Slot, int, tuple[str, str], int]]:
    """Each unit's empty runs: its slot, the run's place in the link, its stations, and when it leaves."""
    runs, names = network.deadheads, network.stations.names
    for slot, link in circulation.links.items():
        for place, (run, after, *_) in enumerate(link.legs):
            leaves = int(network.trips.arrival[slot[0]]) + circulation.shifts.get(slot[0], 0) + after
            yield slot, place, (names[runs.origin[run]], names[runs.destination[run]]), leaves


def unbooked_runs(network: Network, circulation: Circulation) -> set[int]:
    """The numbers of those whose stations and departure are not the reference's."""
    booked = network.templates.booked if network.templates else frozenset()
    return {
        circulation.links[slot].legs[place].train
        for slot, place, way, leaves in _runs(network, circulation)
        if (*way, leaves % network.cycle) not in booked
    }


def moves_to_booked_times(network: Network, circulation: Circulation) -> dict[int, int]:
    """For the runs whose stands seem to allow one. Depots, closures and prices are not minded."""
    if not (network.templates and network.templates.booked):
        return {}
    times, unbooked = defaultdict(list), unbooked_runs(network, circulation)
    for origin, destination, leaves in network.templates.booked:
        times[origin, destination].append(leaves)
    taken = Counter[tuple]()
    windows: dict[int, tuple[tuple[str, str], int, int, int]] = {}
    for slot, place, way, leaves in _runs(network, circulation):
        train = circulation.links[slot].legs[place].train
        taken[way, leaves % network.cycle] += 1
        if train in unbooked and way in times:
            least, most = _slack(network, slot, circulation.links[slot], place)
            known = windows.get(train, (way, leaves, least, most))
            windows[train] = way, leaves, max(least, known[2]), min(most, known[3])
    moves = {}
    for train, (way, leaves, least, most) in windows.items():
        lap = network.period if network.cyclic else 0
        apart = (least + (time - leaves - least) % lap if lap else time - leaves for time in times[way])
        # A path that no other run has yet comes first.
        fitting = [
            (taken[way, (leaves + by) % network.cycle], abs(by), by) for by in apart if least <= by <= most
        ]
        fitting = [each for each in fitting if leaves + each[2] >= network.opens]
        if fitting:
            moves[train] = min(fitting)[2]
            taken[way, (leaves + moves[train]) % network.cycle] += 1
    return moves


def _slack(network: Network, slot: Slot, link: Link, place: int) -> tuple[int, int]:
    """The least and the most by which the stands on either side let one of a link's runs leave later."""
    limits = []
    for stand, time in list(zip(link.stands, stand_times(network, slot, link, 0), strict=True))[
        place : place + 2
    ]:
        kind = StandKind.DEPOT if stand.depot else StandKind.TURN
        shortest = shortest_stand(network, time.station, turn_time(network, time.station), kind)
        shortest = max(shortest, network.services.duration[list(stand.services)].sum())
        limits.append(
            (int(shortest) - time.length, int(longest_stand(network, time.station, kind)) - time.length)
        )
    (shrinks, grows), (shrinks_after, grows_after) = limits
    return max(shrinks, -grows_after), min(grows, -shrinks_after)


def with_moves(circulation: Circulation, moves: Moves, chosen: Collection[int]) -> Circulation:
    """The services after a run that has moved keep their times."""
    links = dict(circulation.links)
    for slot, link in circulation.links.items():
        for place, leg in enumerate(link.legs):
            if leg.train in chosen:
                by, link = moves[leg.train], links[slot]
                legs, stands = list(link.legs), list(link.stands)
                starts = tuple(None if start is None else start - by for start in stands[place + 1].starts)
                legs[place] = leg._replace(after=leg.after + by)
                stands[place + 1] = stands[place + 1]._replace(starts=starts)
                links[slot] = link._replace(legs=tuple(legs), stands=tuple(stands))
    return replace(circulation, links=links)
