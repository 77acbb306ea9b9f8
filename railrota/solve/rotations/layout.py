"""A circulation as the kernel's arrays, and back."""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from railrota.arrays import Ints
from railrota.network.circulation import Circulation, EmptyRun, Link, Stand, with_shifts
from railrota.network.network import Network
from railrota.network.service_starts import StandTime, service_starts
from railrota.network.shifts import shifted
from railrota.network.support import Rule
from railrota.solve.rotations.held import NOTHING, Held
from railrota.solve.rotations.kernel.board import LINK, STAND, Records
from railrota.solve.rotations.tables import build_net


class State(NamedTuple):
    links: Records
    stands: Records
    starts: Ints


class Layout:
    """Numbers the slots of a circulation. Its train sizes, coupled portions and shifts are then fixed."""

    def __init__(self, network: Network, circulation: Circulation, held: Held = NOTHING) -> None:
        if Rule.SHIFTS in network.rules:
            network = shifted(network, circulation.shifts)
        if network.stations.home.any():  # a unit that never leaves its depot never leaves home either
            circulation = replace(circulation, idle=[])
        self.network, self.held, self._circulation = network, held, circulation
        sizes = [len(circulation.units.get(trip, (0,))) for trip in range(len(network.trips))]
        self._first = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        self.net = build_net(network, circulation, self._first, held)
        self.start = self._state(circulation)

    @property
    def unheld(self) -> int:
        """The slots that moves are counted for."""
        return int((self.net.slots["held"] < 0).sum())

    def _state(self, circulation: Circulation) -> State:
        net, first, runs = self.net, self._first, self.network.deadheads
        links, stands = np.zeros(len(net.slots), LINK), np.zeros(len(net.slots) * net.width, STAND)
        starts = np.zeros((len(stands), len(net.services) * bool(net.slotted)), np.int64)
        links["next"] = links["previous"] = links["kind"] = -1
        for trip, kinds in circulation.units.items():
            links["kind"][first[trip] : first[trip + 1]] = kinds
        for (trip, position), link in circulation.links.items():
            slot, following = first[trip] + position, first[link.to[0]] + link.to[1]
            here, record = net.slots[slot], links[slot]
            station, side, begins, flips = here["destination"], here["arrival_side"], 0, False
            for number, (stand, leg) in enumerate(zip(link.stands, (*link.legs, None), strict=True)):
                length, run = (leg.after - begins, leg.deadhead) if leg else (link.gap - begins, -1)
                place, services = slot * net.width + number, sum(1 << s for s in stand.services)
                if services & net.slotted:
                    time = StandTime(station, here["arrival"] + begins, length)
                    if stand.depot and (found := service_starts(self.network, stand, time)):
                        starts[place, list(found)] = list(found.values())
                    else:
                        services &= ~net.slotted
                stands[place] = begins, length, services, station, run, stand.depot, False
                if leg:
                    flips ^= (side == runs.departure_side[run]) ^ runs.reverses[run]
                    station, side, begins = (
                        runs.destination[run],
                        runs.arrival_side[run],
                        leg.after + runs.duration[run],
                    )
            record["flips"] = flips ^ (side == net.slots[following]["departure_side"])
            record["gap"], record["next"], record["stands"] = link.gap, following, len(link.stands)
            record["periods"] = (here["arrival"] + link.gap) // net.period if net.cyclic else 0
            links["previous"][following] = slot
        return State(links, stands, starts)

    def circulation(self, state: State) -> Circulation:
        trip, first = self.net.slots["trip"].tolist(), self.net.slots["first"].tolist()
        units: dict[int, tuple[int, ...]] = {}
        links, trains = {}, count(max(2 * len(trip), 1))
        for slot, (gap, following, _, kind, stands, *_) in enumerate(state.links.tolist()):
            if kind >= 0:
                units[trip[slot]] = (*units.get(trip[slot], ()), kind)
            if following < 0:
                continue
            places = range(slot * self.net.width, slot * self.net.width + stands)
            way = state.stands[places.start : places.stop].tolist()
            stays = tuple(
                self._stand(state, place, services, depot)
                for place, (_, _, services, _, _, depot, _) in zip(places, way, strict=True)
            )
            legs = []
            for number, (begins, length, _, _, run, *_) in enumerate(way[:-1]):
                train, position = next(trains), 0
                if number == 0 and not stays[0].depot:
                    train, position = self._behind_arrival(slot, run)
                elif number == stands - 2 and not stays[-1].depot:
                    train, position = self._before_departure(following, run)
                legs.append(EmptyRun(run, begins + length, train, position))
            links[trip[slot], slot - first[slot]] = Link(
                (trip[following], following - first[following]),
                gap,
                stays,
                tuple(legs),
            )
        return with_shifts(replace(self._circulation, units=units, links=links), self._circulation.shifts)

    def _stand(self, state: State, place: int, bits: int, depot: bool) -> Stand:
        services, slotted = _members(bits), self.net.slotted
        if not bits & slotted:
            return Stand(depot, services)
        starts = (int(state.starts[place, each]) if slotted >> each & 1 else None for each in services)
        return Stand(depot, services, tuple(starts))

    def _behind_arrival(self, slot: int, run: int) -> tuple[int, int]:
        """The number of the empty run that a whole arrival turns to, and the slot's position in it."""
        here = self.net.slots[slot]
        reverses = here["arrival_side"] == self.network.deadheads.departure_side[run]
        return 2 * int(here["in_first"]), int(
            here["in_size"] - 1 - here["in_place"] if reverses else here["in_place"]
        )

    def _before_departure(self, slot: int, run: int) -> tuple[int, int]:
        there, runs = self.net.slots[slot], self.network.deadheads
        reverses = (there["departure_side"] == runs.arrival_side[run]) ^ runs.reverses[run]
        position = there["out_size"] - 1 - there["out_place"] if reverses else there["out_place"]
        return 2 * int(there["out_first"]) + 1, int(position)


def _members(bits: int) -> tuple[int, ...]:
    return tuple(number for number in range(bits.bit_length()) if bits >> number & 1)
