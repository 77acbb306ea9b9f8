"""Where a horizon may end without every duty being taken up: the prices of open duties, and sinks.

A *sink* is an optional FINISH anchor without a duty: a place in a depot, or a platform for one train.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from railrota.arrays import FOREVER, Bools, Floats
from railrota.network.network import Handling, Network, Role
from railrota.network.rules import StandKind, group_cost, longest_stand, shortest_stand, shunt_time, turn_time
from railrota.plan.roster import Row
from railrota.replan.anchors import MADE_UP_RUN, Anchor
from railrota.scenario import DAY

LONG_AFTER = 100 * DAY  # beyond any turn cost's last band
MOST_SINKS = 20_000


def sinks(network: Network, starts: Sequence[Anchor]) -> tuple[list[Anchor], bool]:
    """As many as any plan could use; or fewer, and then False. The network has the trips, and no anchors."""
    stations, trips, period = network.stations, network.trips, network.period
    fleet, most = sum(len(start.ends) for start in starts), int(network.compositions.size.max())
    enough = 2 * fleet * len(stations) <= MOST_SINKS
    found = []
    for station, name in enumerate(stations.names):
        own = [start for start in starts if start.station == name]
        arrivals = [*(trips.arrival + trips.later)[trips.destination == station].tolist()]
        arrivals += [start.arrival for start in own]
        reached = bool((network.deadheads.destination == station).any())
        late = sum(time > period - DAY for time in arrivals) + len(own)
        units = fleet if enough and reached else min(fleet, most * (len(arrivals) if enough else late))
        crossing = most * sum(time + shunt_time(network, station) >= period for time in arrivals)
        if stations.depot[station]:
            found += [_sink(name, period + LONG_AFTER, Handling.DEPOT)] * _room(
                network, station, units, crossing
            )
        if not (stations.depot[station] and depot_is_as_good(network, station)):
            trains = int(min(units, stations.platforms[station] + crossing))
            found += (
                _sink(name, time, Handling.ANY)
                for time in _waits(network, station, arrivals, trains, reached)
            )
    return found, enough


def _sink(station: str, moment: int, handling: Handling) -> Anchor:
    return Anchor(
        Role.FINISH, station, moment, moment + MADE_UP_RUN, [], departure_side="A", handling=handling
    )


def _room(network: Network, station: int, units: int, crossing: int) -> int:
    shortest = network.fleet.length.min()
    sidings = network.stations.siding_length[station] / shortest if shortest else np.inf
    return int(min(units, min(network.stations.capacity[station], sidings) + crossing))


def depot_is_as_good(network: Network, station: int) -> bool:
    """Whether a train that ends at the platform could as well end in the depot."""
    costs = network.scenario.settings.costs
    coupled = network.compositions.size.max() > 1
    return not (
        network.stations.limited[station] or costs.shunt or (coupled and (costs.decoupling or costs.empty_km))
    )


def _waits(network: Network, station: int, arrivals: list[int], trains: int, reached: bool) -> Iterator[int]:
    """When trains that stand at the platform at the end are taken to leave."""
    period, longest = network.period, int(longest_stand(network, station))
    if longest >= FOREVER // 2:
        yield from [period + LONG_AFTER] * trains
        return
    slowest = turn_time(network, station, np.arange(len(network.compositions))).max()
    turn = min(int(shortest_stand(network, station, slowest, StandKind.PART)), longest)
    yield from (max(period, time + turn) for time in arrivals if time + longest >= period)
    if reached and not (network.stations.depot & ~network.stations.limited).all():
        yield from [period] * trains


def sink_rebate(network: Network, sink: Anchor) -> tuple[float, float]:
    """The most that the models charge for each unit's stand before a sink, and for its leaving a depot."""
    prices = network.stations.gap_prices[network.stations.names.index(sink.station)]
    stand = prices[-1] if sink.departure >= network.period + LONG_AFTER else prices.max()
    return float(stand), float(group_cost(network, 1, False)) * (sink.handling == Handling.DEPOT)


def start_rebate(network: Network, start: Anchor) -> float:
    """The most that the models charge for each unit's stand after it."""
    prices = network.stations.gap_prices[network.stations.names.index(start.station)]
    return float(prices[-1] if start.arrival <= -LONG_AFTER else prices.max())


def sink_cost(network: Network, sink: Anchor) -> Floats:
    """By composition."""
    size = network.compositions.size
    return np.where(
        (size == 1) | (sink.handling != Handling.DEPOT), -size * sum(sink_rebate(network, sink)), np.inf
    )


def fitting_kinds(network: Network, row: Row) -> Bools:
    """Those of a row's type, and of its marked end if it has one."""
    fleet = network.fleet
    fits = np.array(fleet.names)[fleet.kind_type] == row.unit_type
    return (
        fits & (fleet.kind_trailing == (row.marked_end == "trailing"))
        if fleet.oriented and row.marked_end
        else fits
    )


def part_costs(network: Network, rows: Sequence[Row], prices: Sequence[float]) -> Floats:
    """By composition: the price of the duties left open, where it can take up some of these but not all."""
    compositions, fits = network.compositions, [fitting_kinds(network, row) for row in rows]
    cost = np.full(len(compositions), np.inf)
    for size in range(1, min(len(rows), compositions.kinds.shape[1] + 1)):
        for chosen in combinations(range(len(rows)), size):
            alike = compositions.size == size
            for position, place in enumerate(chosen):
                alike &= fits[place][compositions.kinds[:, position]]
            cost[alike] = np.minimum(cost[alike], sum(prices) - sum(prices[place] for place in chosen))
    return cost
