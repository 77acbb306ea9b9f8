"""Joins a trainrun's sections into chains from terminus to terminus, and times them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import isclose

from railrota.ingest.netzgrafik.document import Id, Item

Port = tuple[Id, Id]
"""A node's id and a port's id: port ids alone repeat across nodes."""


@dataclass(frozen=True)
class Section:
    """A section, crossed from its `start`, which is "source" or "target"."""

    section: Item
    start: str = "source"

    @property
    def end(self) -> str:
        return "target" if self.start == "source" else "source"

    @property
    def back(self) -> "Section":
        return Section(self.section, self.end)

    @property
    def origin(self) -> Id:
        return self.section.id(f"{self.start}NodeId")

    @property
    def destination(self) -> Id:
        return self.back.origin

    @property
    def port(self) -> Port:
        return self.origin, self.section.id(f"{self.start}PortId")

    @property
    def departure(self) -> Item:
        return self.section.child(f"{self.start}Departure")

    @property
    def arrival(self) -> Item:
        return self.section.child(f"{self.end}Arrival")

    @property
    def travel_time(self) -> float:
        own = self.start == "target" and self.section.has("backwardTravelTime")
        return self.section.child("backwardTravelTime" if own else "travelTime").number("time")

    @cached_property
    def minutes(self) -> float:
        """The minutes of the hour decide; the travel time only adds the whole hours."""
        return _until(self.departure, self.arrival) + self.travel_time // 60 * 60


Chain = list[Section]


def transitions(nodes: Iterable[Item]) -> dict[Port, Port]:
    """For each port that trains pass through, the port by which they go on."""
    onward = {}
    for node in nodes:
        for transition in node.children("transitions"):
            one, other = ((node.id(), transition.id(key)) for key in ("port1Id", "port2Id"))
            onward[one], onward[other] = other, one
    return onward


def chains_by_ports(sections: list[Item], onward: dict[Port, Port]) -> list[Chain]:
    """The sections of a ring without a terminus are in no chain."""
    legs = [Section(section, start) for start in ("source", "target") for section in sections]
    leaving = {leg.port: leg for leg in legs}
    chains, crossed = [], set()
    for start in legs:
        if onward.get(start.port) in leaving:
            continue
        chain: Chain = []
        leg: Section | None = start
        while leg and leg.section.path not in crossed:
            crossed.add(leg.section.path)
            chain.append(leg)
            leg = leaving.get(onward[leg.back.port]) if leg.back.port in onward else None
        if chain:
            chains.append(chain)
    return chains


def chains_as_listed(sections: list[Item]) -> list[Chain]:
    """For files without ports, which list a trainrun's sections in travel order."""
    chains: list[Chain] = []
    for leg in map(Section, sections):
        ends = (leg.origin, leg.destination)
        chain = chains[-1] if chains else []
        if chain and chain[-1].destination not in ends and chain[0].origin in ends:
            chain[:] = reverse(chain)
        if chain and chain[-1].destination in ends:
            chain.append(leg if leg.origin == chain[-1].destination else leg.back)
        else:
            chains.append([leg])
    return chains


def reverse(chain: Chain) -> Chain:
    return [leg.back for leg in reversed(chain)]


def duration(chain: Chain) -> float:
    dwells = (_until(before.arrival, after.departure) for before, after in pairwise(chain))
    return sum(leg.minutes for leg in chain) + sum(dwells)


def reversals(chain: Chain) -> int:
    return sum(before.origin == after.destination for before, after in pairwise(chain))


def stated_start(chain: Chain) -> float | None:
    """The minute of the day at which the file has one train leave, unless its running totals are stale."""
    departure, arrival = chain[0].departure, chain[-1].arrival
    if not (departure.has("consecutiveTime") and arrival.has("consecutiveTime")):
        return None
    start, end = (each.number("consecutiveTime", least=-1440) for each in (departure, arrival))
    current = isclose(start % 60, departure.number("time"), abs_tol=0.01) and isclose(
        end - start, duration(chain), abs_tol=0.01
    )
    return start if current else None


def editors_starts(forward: Chain, frequency: float, offset: float) -> tuple[float, float]:
    """When the editor has one train leave each way: the way back mirrors the arrival within the headway."""
    start = forward[0].departure.number("time") + offset
    arrival = start + duration(forward)
    hours = (frequency - arrival % frequency + arrival // frequency * frequency) // 60
    return start, forward[-1].back.departure.number("time") + 60 * hours


def _until(earlier: Item, later: Item) -> float:
    return (later.number("time") - earlier.number("time")) % 60
