"""Rules 4, 15 and 19: the most and fewest units in a depot at any time, and its stock as a day starts."""

import numpy as np

from railrota.arrays import Floats, Ints, matches, ranges
from railrota.hypergraph.draft import Draft, Stays
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.ports import Lines, Moments
from railrota.network.network import Network


def add_depot_limits(draft: Draft, moments: tuple[Moments, Moments] | None = None) -> None:
    """Without `moments`, for the upper and the lower limits, they hold at all times."""
    network, stations = draft.network, draft.network.stations
    if network.cyclic:
        _add_idle_units(draft)
    for time in stock_times(network):
        _add_stock(draft, int(draft.clock.at(np.array(time))))
    stays = Stays.join([*draft.stays, draft.past(depot=True)])
    fullest, emptiest = moments or _extremes(draft, stays)
    fullest = fullest[stations.depot[fullest.station] & draft.within(fullest.time)]
    if moments is None:
        fullest = _after_an_entry(draft, stays, fullest)
    sizes = np.ones(len(network.fleet.names)), siding_share(network)
    for label, size, most in zip((RowKind.CAPACITY, RowKind.SIDING), sizes, room(network), strict=True):
        tested = fullest[np.isfinite(most[fullest.station])]
        stay, moment = _present(draft, stays, tested)
        taken = size[network.fleet.kind_type[stays.kind[stay]]]
        _add_limits(draft, label, tested, most[tested.station], (stays.arc[stay], moment, taken))
    _add_standby(draft, stays, emptiest)


def stock_times(network: Network) -> tuple[int, ...]:
    if network.horizon and network.horizon.counts is not None:
        return network.horizon.counts
    return (0, network.period) if network.opens == 0 else (network.period,)


def siding_share(network: Network) -> Floats:
    """By type. Metres are counted in lengths of the longest unit, so that all limits are of one scale."""
    return network.fleet.length / max(network.fleet.length.max(), 1.0)


def room(network: Network) -> tuple[Floats, Floats]:
    """By station: the capacity, and the sidings on the scale of `siding_share`."""
    return network.stations.capacity, network.stations.siding_length / max(network.fleet.length.max(), 1.0)


def standby_ends(network: Network) -> Moments:
    """The first and the last second of each period of standby."""
    standby = network.stations.standby
    return Moments(np.tile(standby.station, 2), np.append(standby.start, standby.end - 1))


def _extremes(draft: Draft, stays: Stays) -> tuple[Moments, Moments]:
    """A depot is fullest just before some unit leaves it, and emptiest just after."""
    network, period = draft.network, draft.clock.period
    leaving, ends = Moments(stays.station, stays.time + stays.span), standby_ends(network)
    fullest = [leaving.but(time=leaving.time - 1)]
    emptiest = [leaving, ends.but(time=draft.clock.at(ends.time % network.cycle))]
    if not network.cyclic:
        stations = np.arange(len(network.stations))
        fullest.append(Moments(stations, draft.clock.at(0 * stations + network.period - 1)))
        emptiest.append(Moments(stations, draft.clock.at(0 * stations + _known_from(network))))
    return Moments.join(fullest).once(period), Moments.join(emptiest).once(period)


def _known_from(network: Network) -> int:
    """The time from which it knows of every unit in a depot."""
    return 0 if network.horizon and network.horizon.past else network.opens


def _after_an_entry(draft: Draft, stays: Stays, moments: Moments) -> Moments:
    """At the others the depot is no fuller than at the moment before."""
    lines = Lines(moments.station, moments.time, draft.clock.period)
    stays = stays[np.isin(stays.station, moments.station)]
    return moments[np.unique(lines.event(stays.station, lines.before(stays.station, stays.time))[0])]


def _present(draft: Draft, stays: Stays, moments: Moments) -> tuple[Ints, Ints]:
    """Pairs of a stay and a moment within it, once for each horizon in which it is."""
    lines = Lines(moments.station, moments.time, draft.clock.period)
    there = np.flatnonzero(np.isin(stays.station, moments.station))
    station, time = stays.station[there], stays.time[there]
    stay, number = ranges(lines.before(station, time), lines.before(station, time + stays.span[there]))
    return there[stay], lines.event(station[stay], number)[0]


def _add_standby(draft: Draft, stays: Stays, moments: Moments) -> None:
    """As upper limits on the negative stock, so that every limit of occupancy has the same sense."""
    network, standby = draft.network, draft.network.stations.standby
    moments = moments[
        draft.within(moments.time) & (moments.time - draft.clock.offset >= _known_from(network))
    ]
    rule, moment = matches(standby.station, moments.station)
    since = (moments.time[moment] - draft.clock.offset - standby.start[rule]) % network.cycle
    held = since < (standby.end - standby.start)[rule]
    rule, tested = rule[held], moments[moment[held]]
    stay, moment = _present(draft, stays, tested)
    counts = standby.types[rule[moment], network.fleet.kind_type[stays.kind[stay]]]
    _add_limits(
        draft, RowKind.STANDBY, tested, -standby.units[rule], (stays.arc[stay], moment, -counts.astype(float))
    )


def _add_limits(
    draft: Draft, label: RowKind, moments: Moments, most: Floats, entries: tuple[Ints, Ints, Floats]
) -> None:
    """`entries` are arcs, with a moment and what they take then. What has no arc is taken in any case."""
    arc, moment, taken = entries
    left = most - np.bincount(moment, taken * (arc < 0), len(most))
    rows = draft.add_rows(label, moments.station, -np.inf, left, time=moments.time)
    draft.enter(arc[arc >= 0], rows[moment[arc >= 0]], taken[arc >= 0])


def _add_idle_units(draft: Draft) -> None:
    """Units that stand by all the time, only to make up the stock."""
    network, stations = draft.network, draft.network.stations
    station, unit_type = np.nonzero((stations.reserve > 0) & stations.depot[:, None])
    kind, zeros = np.searchsorted(network.fleet.kind_type, unit_type), np.zeros(len(station), np.int64)
    most = stations.reserve[station, unit_type]
    idle = draft.add_arcs(ArcKind.IDLE, np.zeros(len(kind)), most, way=station, stand=kind)
    draft.carry(idle, kind, zeros, network.period)
    draft.stay(idle, station, kind, zeros, zeros + network.period)


def _add_stock(draft: Draft, moment: int) -> None:
    network, stations, period = draft.network, draft.network.stations, draft.clock.period
    station, unit_type = np.nonzero((stations.min_start > 0) | np.isfinite(stations.max_start))
    rows = np.full(stations.min_start.shape, -1)
    limits = stations.min_start[station, unit_type], stations.max_start[station, unit_type]
    kind = np.searchsorted(network.fleet.kind_type, unit_type)
    rows[station, unit_type] = draft.add_rows(RowKind.STOCK, station, *limits, composition=kind, time=moment)
    stays = Stays.join(draft.stays)
    times = (stays.time + stays.span - moment) // period - (stays.time - moment) // period
    draft.enter(stays.arc, rows[stays.station, network.fleet.kind_type[stays.kind]], times)
