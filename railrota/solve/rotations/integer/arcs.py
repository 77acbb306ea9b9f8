"""The model's first columns, all binary: a link with its services, taken by one kind of unit."""

from functools import cached_property

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.network.circulation import Link
from railrota.network.network import Network, Role
from railrota.network.rules import (
    group_cost,
    turn_time,
)
from railrota.solve.rotations.integer.turns import UnitScope, candidate_links, coupled_trips, stands_of


class UnitArcs:
    """`links`, `source`, `target`, `trip`, `following` and `gap` go by link; the other arrays by column."""

    def __init__(self, network: Network, scope: UnitScope, kinds: Bools, serviced: bool) -> None:
        self.network, self.scope = network, scope
        self._shunting = float(group_cost(network, 1, True) + group_cost(network, 1, False))
        pairs = list(candidate_links(network, scope, serviced))
        self.links = [link for _, link in pairs]
        self.slots = sorted({slot for slot, _ in pairs} | {link.to for link in self.links})
        number = {slot: place for place, slot in enumerate(self.slots)}
        self.source = np.array([number[slot] for slot, _ in pairs], int)
        self.target = np.array([number[link.to] for link in self.links], int)
        self.slot_trip = np.array([trip for trip, _ in self.slots], int)
        self.trip, self.following = self.slot_trip[self.source], self.slot_trip[self.target]
        self.gap = np.array([link.gap for link in self.links], int)
        figures = np.array([self._figures(trip, link) for (trip, _), link in pairs]).reshape(-1, 6)
        cost, empty_km, room, flips, wrong = *figures.T[:4], figures[:, 4:]

        fleet, singles = network.fleet, np.arange(len(network.fleet.kind_type))
        running = self._running_costs(kinds)
        next_kind = np.where(flips[:, None] > 0, fleet.kind_reversed, singles)
        onward = running[self.target[:, None], next_kind]
        wrong_way = wrong[:, fleet.kind_trailing.astype(int)]
        costs = (
            running[self.source]
            + np.where(
                np.isinf(onward) | (network.trips.role[self.following] == Role.FINISH)[:, None], onward, 0
            )
            + (cost + network.link_price(self.trip, self.following))[:, None]
            + empty_km[:, None] * network.compositions.cost_per_km[singles]
            + np.where(
                wrong_way > 0, np.maximum(wrong_way, 1) * network.scenario.settings.soft.orientation, 0
            )
        )
        fits = np.isfinite(costs) & (turn_time(network, 0, singles) - turn_time(network, 0) <= room[:, None])
        self.link, self.kind = np.nonzero(fits)
        self.next_kind, self.type = next_kind[fits], fleet.kind_type[self.kind]
        self.units = ((network.trips.arrival[self.trip] + self.gap) // network.period * network.cyclic)[
            self.link
        ]
        self.cost = costs[fits] + self.units * fleet.unit_cost[self.type]

    def __len__(self) -> int:
        return len(self.link)

    @cached_property
    def stands(self) -> Ints:
        """Rows of (link, place in it, station, beginning, end, depot, services as bits), on the clock."""
        rows = []
        for number, (trip, link) in enumerate(zip(self.trip.tolist(), self.links, strict=True)):
            arrival = int(self.network.trips.arrival[trip])
            for place, (station, begins, ends) in enumerate(stands_of(self.network, trip, link)):
                depot, services, _ = link.stands[place]
                rows.append(
                    (
                        number,
                        place,
                        station,
                        arrival + begins,
                        arrival + ends,
                        depot,
                        sum(1 << s for s in services),
                    )
                )
        return np.array(rows, np.int64).reshape(-1, 7)

    def _running_costs(self, kinds: Bools) -> Floats:
        """Slot by kind. Slots that are held, or part of a longer train, may have their own kind only."""
        costs = np.where(kinds, self.network.trip_cost[self.slot_trip, : len(kinds)], np.inf)
        if base := self.scope.base:
            fixed = coupled_trips(self.network, base) | self.scope.held
            for number, (trip, position) in enumerate(self.slots):
                if trip in fixed:
                    costs[number] = np.where(np.arange(len(kinds)) == base.units[trip][position], 0, np.inf)
        return costs

    def _figures(self, trip: int, link: Link) -> tuple[float, ...]:
        """Cost, empty km, the time to spare in turns, whether the unit leaves next the other way round, and
        how many empty runs it starts the wrong way round if it ran the trip leading, and if trailing."""
        network, runs, costs = self.network, self.network.deadheads, self.network.scenario.settings.costs
        stations, trips = network.stations, network.trips
        cost = km = 0.0
        room, flips, side, wrong = np.inf, bool(trips.reverses[trip]), trips.arrival_side[trip], [0, 0]
        for stand, leg, (station, begins, ends) in zip(
            link.stands, (*link.legs, None), stands_of(network, trip, link), strict=True
        ):
            cost += float(stations.turn_cost(np.asarray(station), np.asarray(ends - begins)))
            cost += self._shunting * stand.depot
            room = min(room, ends - begins - int(turn_time(network, station)))
            flips ^= bool(
                side == (runs.departure_side[leg.deadhead] if leg else trips.departure_side[link.to[0]])
            )
            if leg:
                if stations.orientation[station] >= 0:
                    wrong[1 ^ stations.orientation[station] ^ flips] += 1
                km += runs.km[leg.deadhead]
                flips, side = flips ^ bool(runs.reverses[leg.deadhead]), runs.arrival_side[leg.deadhead]
        return cost + km * costs.empty_km, km, room, flips, *wrong
