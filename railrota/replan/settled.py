"""The costs and workshop slots of an exception that no decision changes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from math import isfinite

from railrota.check import (
    compositions,
    connections,
    empty_runs,
    fleet,
    maintenance,
    orientation,
    portions,
    turns,
)
from railrota.check.ledger import Ledger
from railrota.check.work import Run, UnitStand, Work
from railrota.network.network import Network
from railrota.plan.roster import TripKey
from railrota.replan import templates
from railrota.replan.anchors import Anchor
from railrota.scenario import DAY

PRICED_RULES = (
    fleet.check_fleet,
    compositions.check_compositions,
    empty_runs.check_empty_runs,
    portions.check_portions,
    orientation.check_orientation,
    connections.charge_turn_costs,
    maintenance.check_services,
)


def settle(
    network: Network, work: Work, anchors: list[Anchor], recognised: Mapping[TripKey, TripKey]
) -> tuple[float, tuple[str, ...]]:
    """The cost of the units and of the frozen runs and stands, and the rules that they break.

    Irregularity is left out, so that it can't raise a bound.
    """
    opened = {end.stand for anchor in anchors for end in anchor.ends}
    ledger, closed = Ledger(), replace(work, stands=[stand for stand in work.stands if stand not in opened])
    for rule in PRICED_RULES:
        rule(closed, ledger)
    changed = _changed_connections(work, recognised) * work.book.settings.replan.connection
    cost = ledger.total + changed + _handling(network, work, anchors) + _km_over(work, opened)
    return cost, tuple(ledger.faults)


def _handling(network: Network, work: Work, anchors: list[Anchor]) -> float:
    """What all splits, joins and shunts cost if the open stands are in the depot, less the model's share."""
    costs, ledger = work.book.costs, Ledger()
    groups: Counter[tuple[bool, Run | Anchor]] = Counter()
    for anchor in anchors:
        groups[anchor.starts, anchor.head or anchor] += len(anchor.ends)
        for end in anchor.ends:
            end.stand.in_depot = True
    turns.check_turns(work, ledger)
    modelled = sum(
        costs.shunt + (costs.decoupling if starts else costs.coupling) * (units - 1)
        for (starts, _), units in groups.items()
    )
    # A spare unit's endless stand has no turn cost, but the model takes it for a long one.
    spare = [
        network.stations.names.index(anchor.ends[0].stand.station) for anchor in anchors if not anchor.run
    ]
    return ledger.total - modelled - float(network.stations.gap_prices[spare, -1].sum())


def _changed_connections(work: Work, recognised: Mapping[TripKey, TripKey]) -> int:
    """Between frozen trips, where the timetable has lost those in between."""
    assert work.reference
    usual, changed = templates.connections(work.reference.roster), 0
    for course in work.courses:
        runs = [leg.run for leg in course.legs if leg.run.horizon <= 0 and not leg.run.empty]
        keys = [run.row.key if run.horizon else recognised.get(run.row.key) for run in runs]
        changed += sum(all(pair) and pair not in usual for pair in pairwise(keys))
    return changed


def _km_over(work: Work, opened: set[UnitStand]) -> float:
    price, over = work.book.settings.soft.maintenance_km, 0.0
    for course in work.courses if isfinite(price) else ():
        for service in work.book.services_of(course.unit_type):
            for legs in maintenance.stretches(course, service.service):
                if opened.isdisjoint(stand for leg in legs for stand in (leg.before, leg.after)):
                    over += price * max(sum(leg.run.km for leg in legs) - service.max_km, 0)
    return over


def booked_services(network: Network, work: Work, opened: set[UnitStand]) -> dict[tuple[int, int, int], int]:
    """By service, station and day: those of frozen stands, and the reference's on either side."""
    assert work.reference
    period = work.book.period
    stands = [(stand, stand.begin) for stand in work.stands if stand not in opened]
    for stand in work.reference.stands:
        if stand.end < period:
            stands += [(stand, stand.begin - period), (stand, stand.begin + period)]
    services, stations = network.services.names, network.stations.names
    return Counter(
        (services.index(name), stations.index(stand.station), int(begins // DAY))
        for stand, begins in stands
        for name in stand.services
        if name in services and stand.station in stations
    )
