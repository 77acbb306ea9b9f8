"""Depots with limits that empty runs can reach: each is a timeline, along which its stock flows.

A timeline has a node for each kind of unit at each *step*: whenever a train of its own station comes or goes,
and once in every cell of a grid. Empty runs join it at the nearest step.

For plans, a unit that comes joins the step after, and the capacity holds at all times. For the bound it
joins the step before, and the capacity holds only at some *moments*. An empty run can then leave just late
or early enough to miss each of them. So every plan has a flow that is no dearer, and has the same stock at
those moments.

A timeline forgets from which trip a unit came. For plans, each that joins one pays for a changed connection,
and units that may keep theirs, or must, have ports of their own beside it. For the bound, none pays.
"""

from typing import NamedTuple

import numpy as np

from railrota.arrays import FOREVER, Floats, Ints, distinct, ranges
from railrota.hypergraph.coupling import Approach, add_group_arcs, depot_units
from railrota.hypergraph.depot_limits import standby_ends, stock_times
from railrota.hypergraph.discretisation import affordable
from railrota.hypergraph.draft import Draft
from railrota.hypergraph.empty_runs import Window, approaches
from railrota.hypergraph.graph import ArcKind, RowKind
from railrota.hypergraph.kept import needs_own_port
from railrota.hypergraph.ports import Lines, Moments, Ports
from railrota.hypergraph.routes import transfers
from railrota.network.rules import depot_stand, shunt_time


class _Groups(NamedTuple):
    trains: Ports
    approach: Approach
    units: tuple[Ports, Ints, Ints]
    arriving: bool


class DepotLines(NamedTuple):
    moments: tuple[Moments, Moments] | None  # those at which upper and lower limits can be tested; None: all
    ins: Ports  # of the units that have their own
    outs: Ports


def add_timelines(draft: Draft, parts: tuple[Ports, Ports], cell: int, checked: Moments | None) -> DepotLines:
    """`parts` are the arriving and the departing ports; `checked` is None for plans."""
    builder = _Timelines(draft, checked)
    own = [builder.own_groups(ports, arriving) for ports, arriving in zip(parts, (True, False), strict=True)]
    builder.add_steps(own, cell)
    far = [
        builder.far_groups(ports, arriving, cell)
        for ports, arriving in zip(parts, (True, False), strict=True)
    ]
    if not cell:
        builder.add_steps(far, cell)
    builder.add_nodes()
    ports = [builder.add_groups(groups) for groups in own + far]
    builder.add_transfers()
    return DepotLines(
        (builder.upper, builder.moments) if builder.bounding else None,
        *(Ports.join(ports[n::2]) for n in (0, 1)),
    )


class _Timelines:
    lines: Lines
    rows: Ints  # by step and kind

    def __init__(self, draft: Draft, checked: Moments | None) -> None:
        self.draft, self.network, self.period = draft, draft.network, draft.clock.period
        self.bounding = checked is not None
        network, stations = self.network, np.arange(len(self.network.stations))

        def everywhere(*times: int | Ints) -> Moments:
            return Moments.join([Moments(stations, draft.clock.at(time + 0 * stations)) for time in times])

        counts = everywhere(*(time - 1 for time in (*stock_times(network), network.period)))
        ends = standby_ends(network)
        asked = Moments.none() if checked is None else affordable(network, checked)
        self.upper = Moments.join([counts[network.stations.counts_stock[counts.station]], asked]).once(
            self.period
        )
        self.to_miss = Lines(self.upper.station, self.upper.time, self.period, len(stations))
        self.moments = self.upper
        if checked is not None:
            ends = ends.but(time=draft.clock.at(ends.time % network.cycle))
            on_standby = checked[np.isin(checked.station, ends.station)]
            self.moments = Moments.join([self.upper, ends, on_standby]).once(self.period)
        self.checks = Lines(self.moments.station, self.moments.time, self.period, len(stations))
        steps = [counts, self.moments]
        if not network.cyclic:  # with a step before and after all else, none is found by going round
            first_run = network.opens - shunt_time(network, stations)
            steps.append(everywhere(-draft.clock.offset, draft.clock.offset - 2, first_run - 1))
        self.steps = Moments.join(steps)
        self.steps = self.steps.but(time=self.steps.time + 1)

    def own_groups(self, trains: Ports, arriving: bool) -> _Groups:
        trains = trains[self.network.stations.depot[trains.station]]
        approach = Approach.none(len(trains))
        return _Groups(trains, approach, depot_units(self.draft, trains, approach, arriving), arriving)

    def far_groups(self, trains: Ports, arriving: bool, cell: int) -> _Groups:
        def delays(window: Window) -> tuple[Ints, Ints]:
            run, delay = self._missing_moments(window, arriving)
            first, last = np.zeros_like(window.slack), window.slack
            if cell and not self.bounding:
                first, last = self._on_steps(window, arriving)
                first *= np.isinf(self.network.stations.platforms[window.station])
            crowded = self.network.stations.crowded[window.depot] & (not self.bounding)
            late = np.flatnonzero(crowded & (first < last) & (window.slack < FOREVER // 2))
            run, delay = (
                np.concatenate([np.arange(len(first)), late, run]),
                np.concatenate([first, last[late], delay]),
            )
            once, _ = distinct(run, delay)
            return run[once], delay[once]

        whole = trains[np.isin(trains.label, [RowKind.ARRIVAL, RowKind.DEPARTURE])]
        whole, approach, others = approaches(self.draft, whole, delays, arriving)
        return _Groups(whole, approach, depot_units(self.draft, others, approach, arriving), arriving)

    def add_steps(self, groups: list[_Groups], cell: int) -> None:
        """Such that these groups are timed exactly."""
        depots, grid = (
            np.flatnonzero(self.network.stations.depot),
            self.draft.clock.at(np.arange(0, self.network.period, cell or self.period)),
        )
        steps = [self.steps, Moments(np.repeat(depots, len(grid)), np.tile(grid, len(depots)))]
        for each in groups:
            units = each.units[0]
            # For the bound, whatever comes before the next step can still take a departure.
            steps.append(
                Moments(units.station, units.time + (units.wait if each.arriving else self.bounding))
            )
        self.steps = Moments.join(steps).once(self.period)
        self.lines = Lines(self.steps.station, self.steps.time, self.period)

    def add_nodes(self) -> None:
        draft, kinds = self.draft, len(self.network.fleet.kind_type)
        steps = self.lines.order[self.network.stations.depot[self.steps.station[self.lines.order]]]
        kind, step = np.repeat(np.arange(kinds), len(steps)), np.tile(steps, kinds)
        station, time = self.steps.station[step], self.steps.time[step]
        self.rows = np.full((len(self.steps), kinds), -1)
        self.rows[step, kind] = draft.add_rows(
            RowKind.DEPOT_LINE, np.full(len(step), -1), 0, 0, kind, station, time
        )
        following, until = self._step_from(station, time + 1)
        if not self.network.cyclic:
            step, kind, station, time, following, until = (
                column[until < self.period] for column in (step, kind, station, time, following, until)
            )
        most = draft.most(kind)
        # One more than fits, so that the price of room shows on the capacity's row and not on this limit.
        upper = (
            most
            if self.bounding or not self.network.cyclic
            else np.minimum(most, self.network.stations.capacity[station] + 1)
        )
        tail, head, span = self.rows[step, kind], self.rows[following, kind], until - time
        arcs = draft.add_arcs(ArcKind.WAIT, np.zeros(len(step)), upper, tail, head, span)
        draft.connect(arcs, tail, head, kind, time, span)
        draft.stay(arcs, station, kind, time, span)

    def add_groups(self, groups: _Groups) -> Ports:
        """Returns the ports of the units that have their own."""
        draft, (units, group, _), arriving = self.draft, groups.units, groups.arriving
        own = needs_own_port(self.network, units, arriving) & (not self.bounding)
        ports, rows = units[own].add_to(draft)
        node, shift = self._nodes(units, arriving)
        node[own], shift[own] = rows, 0
        changes = np.bincount(group, self._change_price(units, arriving) * ~own, len(groups.trains))
        approach = groups.approach.but(cost=groups.approach.cost + changes)
        add_group_arcs(draft, groups.trains, approach, groups.units, node, shift, arriving)

        free = ports[~(self.network.pinned[ports.trips[:, 0]] & arriving)]
        node, span = self._nodes(free, arriving)
        tail, head, time = (free.row, node, free.time) if arriving else (node, free.row, free.time - span)
        arcs = draft.add_arcs(ArcKind.SERVE, self._change_price(free, arriving), free.count, tail, head, span)
        draft.connect(arcs, tail, head, free.composition, time, span)
        draft.stay(arcs, free.station, free.composition, time, span)
        return ports

    def _nodes(self, units: Ports, arriving: bool) -> tuple[Ints, Ints]:
        """Where they join or leave the timeline, and by how much that is further from their trains."""
        if arriving:
            step, time = self._step_for(units.station, units.time + units.wait)
        else:
            step, time = self._step_until(units.station, units.time)
        return self.rows[step, units.composition], (time - units.time) * (1 if arriving else -1)

    def _change_price(self, units: Ports, arriving: bool) -> Floats:
        templates, trip = self.network.templates, units.trips[:, 0]
        if not (templates and arriving) or self.bounding:
            return np.zeros(len(units))
        known = (trip >= 0) & templates.recognised[trip]
        return np.where(known, float(self.network.scenario.settings.replan.connection), 0.0)

    def add_transfers(self) -> None:
        """Runs from depot to depot: at each step, and for the bound also so as to miss each moment."""
        draft, network = self.draft, self.network
        runs = transfers(network, np.arange(len(network.fleet.kind_type)))
        leaving, entering = shunt_time(network, runs.origin), shunt_time(network, runs.destination)
        way = leaving + runs.duration + entering
        wait = depot_stand(network, runs.destination, runs.arriving_kind) - 2 * entering
        run, number = ranges(0 * way, self.lines.size[runs.origin])
        leaves = self.lines.event(runs.origin[run], number)[1]
        if self.bounding:
            late, number = ranges(0 * way, self.checks.size[runs.destination])
            moment = self.checks.event(runs.destination[late], number)[1]
            run, leaves = np.append(run, late), np.append(leaves, (moment + 1 - way[late]) % self.period)
        delay = draft.open_lines.delay(runs.deadhead[run], leaves - draft.clock.offset + leaving[run])
        leaves = (leaves + delay) % self.period
        departs = leaves - draft.clock.offset + leaving[run]
        order = np.lexsort((leaves, run))
        order = order[(network.cyclic | ((network.opens <= departs) & (departs < network.period)))[order]]
        run, leaves = run[order], leaves[order]
        origin, destination, enters = runs.origin[run], runs.destination[run], leaves + way[run]
        (tail, since), (head, until) = (
            self._step_until(origin, leaves),
            self._step_for(destination, enters + wait[run]),
        )
        # Of the runs that reach one step and miss the same moments, the last serves for all.
        alike = run, until, self.checks.before(origin, leaves), self.checks.before(destination, enters)
        kept = np.flatnonzero(np.diff(np.column_stack(alike), axis=0, append=-1).any(axis=1))
        each, span = runs[run[kept]], (until - since)[kept]
        tail, head = self.rows[tail[kept], each.kind], self.rows[head[kept], each.arriving_kind]
        stand = (leaves - since + leaving[run])[kept]
        arcs = draft.add_arcs(
            ArcKind.TRANSFER, each.cost, draft.most(each.kind), tail, head, span, each.deadhead, stand
        )
        draft.connect(arcs, tail, head, each.kind, since[kept], span)
        draft.stay(arcs, each.origin, each.kind, since[kept], (leaves - since)[kept])
        draft.stay(arcs, each.destination, each.arriving_kind, enters[kept], (until - enters)[kept])

    def _missing_moments(self, window: Window, arriving: bool) -> tuple[Ints, Ints]:
        """To come in just after a moment, or to leave just before it."""
        slack = np.minimum(window.slack, self.period - 1)
        first = window.time if arriving else window.time - slack
        run, number = ranges(*(self.to_miss.before(window.depot, time) for time in (first, first + slack)))
        moment = self.to_miss.event(window.depot[run], number)[1]
        return run, moment + 1 - window.time[run] if arriving else window.time[run] - moment

    def _on_steps(self, window: Window, arriving: bool) -> tuple[Ints, Ints]:
        """The least and the most delay with which a run meets a step."""
        depot, time, slack = (
            window.depot,
            window.time + window.wait,
            np.minimum(window.slack, self.period - 1),
        )
        if arriving:
            first, last = (
                self._step_from(depot, time)[1] - time,
                self._step_until(depot, time + slack)[1] - time,
            )
        else:
            first, last = (
                time - self._step_until(depot, time)[1],
                time - self._step_from(depot, time - slack)[1],
            )
        return first * (first <= slack), last * (first <= slack)

    def _step_for(self, station: Ints, ready: Ints) -> tuple[Ints, Ints]:
        return self._step_until(station, ready) if self.bounding else self._step_from(station, ready)

    def _step_from(self, station: Ints, time: Ints) -> tuple[Ints, Ints]:
        """The first step at or after this time, and its own time."""
        return self.lines.event(station, self.lines.before(station, time))

    def _step_until(self, station: Ints, time: Ints) -> tuple[Ints, Ints]:
        return self.lines.event(station, self.lines.before(station, time + 1) - 1)
