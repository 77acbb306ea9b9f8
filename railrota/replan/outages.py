"""Anchors that tell the flow of units out of service, as far as they can. The rest is for the annealing."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from railrota.network.network import Handling, Network
from railrota.network.rules import depot_stand, longest_stand, turn_time
from railrota.replan.anchors import Anchor, Periods
from railrota.replan.finishes import depot_is_as_good
from railrota.replan.fixed_runs import composition_of
from railrota.replan.frozen import FrozenPast
from railrota.replan.reference_ends import AnchoredRun


def with_outages(
    past: FrozenPast, anchored: list[AnchoredRun], outages: Periods, opens: int, last_resort: bool
) -> tuple[list[AnchoredRun], bool]:
    """Also whether they still allow every plan that the rules do.

    The annealing never shortens a train. So as a `last_resort`, where units run coupled, one that is to be
    out of service stays where it is until that is over.
    """
    network, found, exact = past.network, [], True
    holding = last_resort and network.compositions.size.max() > 1
    finishes = [each.anchor for each in anchored if not each.anchor.starts]
    for each in anchored:
        anchor = each.anchor
        periods = [outages.get(end.duty, []) if anchor.starts else [] for end in anchor.ends]
        if not any(periods) or anchor.station not in network.stations.names:
            found.append(each)
            continue
        free = max(anchor.arrival, opens)
        held = [_held(own, max(start for start, _ in own) if own and holding else free) for own in periods]
        exact &= held == [_held(own, free) for own in periods]
        if (
            holding
            and len(set(held)) > 1
            and network.stations.depot[network.stations.names.index(anchor.station)]
        ):
            found += _taken_apart(network, each, held)
            exact = False
            continue
        anchor, whole = waiting(network, anchor, max(held) if holding else min(held), finishes)
        exact &= whole and (len(set(held)) == 1 or not holding)
        found.append(each._replace(anchor=anchor))
    return found, exact


def _held(periods: list[tuple[int, int]], free: int) -> int:
    """Until when the outages that have begun by then keep a unit; 0 if there are none."""
    until = 0
    for start, end in sorted(periods):
        if start <= max(until, free):
            until = max(until, end)
    return until


def _taken_apart(network: Network, anchored: AnchoredRun, held: list[int]) -> Iterator[AnchoredRun]:
    anchor, legs, trips = anchored
    station = network.stations.names.index(anchor.station)
    composition = composition_of(network, (end.row for end in anchor.ends)) or 0
    passed = anchor.arrival + int(depot_stand(network, station, composition))
    for end, leg, trip, until in zip(anchor.ends, legs, trips, held, strict=True):
        own = replace(anchor, ends=[end], handling=Handling.DEPOT, ready=max(passed, until), apart=True)
        yield AnchoredRun(own, [leg], [trip])


def waiting(network: Network, anchor: Anchor, until: int, finishes: Iterable[Anchor]) -> tuple[Anchor, bool]:
    """The anchor of units that are out of service until then, and whether it leaves them every choice.

    Where they can only stay at the platform, and for longer than `max_stay`, that starts again at the end,
    or just before the first duty that they could take up there.
    """
    station = network.stations.names.index(anchor.station)
    longest, anchor = (
        int(longest_stand(network, station)),
        replace(anchor, ready=max(anchor.ready, until or anchor.ready)),
    )
    if not until or anchor.handling == Handling.DEPOT or anchor.arrival + longest >= network.period:
        return anchor, True
    if network.stations.depot[station]:
        return anchor, depot_is_as_good(network, station)
    if until - anchor.arrival <= longest:
        return anchor, False
    turn = int(turn_time(network, station, composition_of(network, (end.row for end in anchor.ends))))
    duties = [finish.departure for finish in finishes if finish.station == anchor.station]
    later = (until if until < network.period else min(duties, default=network.period)) - turn - anchor.arrival
    ends = [end._replace(wear=(end.wear[0], np.asarray(end.wear[1]) + later)) for end in anchor.ends]
    moved = replace(
        anchor, departure=anchor.departure + later, arrival=anchor.arrival + later, ends=ends, excused=True
    )
    return moved, until >= network.period and len(duties) < 2
