"""A cyclic circulation as linked legs: each unit on each run, with the stand that follows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from railrota.network.circulation import Circulation, EmptyRun, Link, Slot, Stand
from railrota.network.diagrams import Movement
from railrota.network.network import Network
from railrota.network.rules import turn_time
from railrota.scenario import DAY


@dataclass(slots=True, eq=False, repr=False)
class Leg:
    slot: Slot  # for an empty run, that of the unit's trip before it in the circulation that was read
    empty: EmptyRun | None
    unit_type: int
    origin: int
    destination: int
    start: int  # within the period
    duration: int
    km: float
    stand: Stand
    length: int  # of the stand
    bound: bool  # a rule names the unit's next trip
    through: bool = False  # the stand is a through connection
    turn: int = 0  # the time that the arriving train needs
    facing: bool = False  # whether its marked end would trail if it left the stand by side A
    arriving: list["Leg"] = field(init=False)  # the whole train, in no order
    leaving: list["Leg"] = field(init=False)
    next: "Leg" = field(init=False)
    previous: "Leg" = field(init=False)

    @property
    def arrival(self) -> int:
        return self.start + self.duration

    @property
    def until_day_ends(self) -> int:
        """From its arrival until the end of the day on which it has left."""
        return DAY - self.start % DAY - self.duration

    @property
    def ends_day(self) -> bool:
        return self.start % DAY + self.duration + self.length >= DAY

    @property
    def look(self) -> tuple[int, Movement]:
        """All that a diagram says of it."""
        position = self.empty.position if self.empty else self.slot[1]
        return self.unit_type, Movement(
            self.origin, self.destination, position, self.start % DAY, self.duration
        )

    def rotation(self) -> Iterator["Leg"]:
        leg = self
        yield leg
        while (leg := leg.next) is not self:
            yield leg

    def diagram(self) -> list["Leg"]:
        legs = [self]
        while not legs[0].previous.ends_day:
            legs.insert(0, legs[0].previous)
        while not legs[-1].ends_day:
            legs.append(legs[-1].next)
        return legs


def to_legs(network: Network, circulation: Circulation) -> list[Leg]:
    through = set(zip(*(each.tolist() for each in vars(network.through).values()), strict=True))
    ways = {slot: _way(network, circulation, slot) for slot in circulation.links}
    for slot, way in ways.items():
        link = circulation.links[slot]
        way[0].through = (slot[0], link.to[0], link.gap) in through and not (link.legs or way[0].stand.depot)
        for leg, following in zip(way, [*way[1:], ways[link.to][0]], strict=True):
            leg.next, following.previous = following, leg
    legs = [leg for way in ways.values() for leg in way]
    _form_trains(network, circulation, legs)
    if network.fleet.oriented:
        _face(network, circulation, legs)
    return legs


def to_circulation(legs: list[Leg], original: Circulation) -> Circulation:
    links = {}
    for trip in (leg for leg in legs if not leg.empty):
        leg, clock, stands, runs = trip.next, trip.length, [trip.stand], []
        while leg.empty:
            stands.append(leg.stand)
            runs.append(leg.empty._replace(after=clock))
            leg, clock = leg.next, clock + leg.duration + leg.length
        links[trip.slot] = Link(leg.slot, clock, tuple(stands), tuple(runs))
    return replace(original, links=links)


def _way(network: Network, circulation: Circulation, slot: Slot) -> list[Leg]:
    """The trip and the empty runs after it."""
    trips, runs, (trip, position), link = network.trips, network.deadheads, slot, circulation.links[slot]
    unit_type = int(network.fleet.kind_type[circulation.units[trip][position]])
    took = int(trips.arrival[trip] - trips.departure[trip])
    arrives = int(trips.arrival[trip]) + circulation.shifts.get(trip, 0)
    parts = [(None, trips.origin[trip], trips.destination[trip], -took, took, trips.km[trip])]
    ways = [
        (run, runs.origin[way], runs.destination[way], run.after, runs.duration[way], runs.km[way])
        for run in link.legs
        for way in [run.deadhead]
    ]
    ends = [*(run.after for run in link.legs), link.gap]
    return [
        Leg(
            *(slot, run, unit_type, int(origin), int(destination)),
            *(int(arrives + after) % network.period, int(duration), float(km)),
            stand=stand,
            length=int(end - after - duration),
            bound=bool(network.pinned[trip] or trip in network.held[:, 0]),
        )
        for (run, origin, destination, after, duration, km), stand, end in zip(
            [*parts, *ways], link.stands, ends, strict=True
        )
    ]


def _fronts(network: Network, circulation: Circulation, split: bool) -> dict[int, int]:
    """The front portion for each rear one that leaves coupled to it, or that arrives so."""
    portions = network.portions
    pairs = (pair for pair in circulation.coupled if portions.split[pair] == split)
    return {int(portions.rear[pair]): int(portions.front[pair]) for pair in pairs}


def _form_trains(network: Network, circulation: Circulation, legs: list[Leg]) -> None:
    leaving: dict[int, list[Leg]] = defaultdict(list)
    arriving: dict[int, list[Leg]] = defaultdict(list)
    split, joined = _fronts(network, circulation, True), _fronts(network, circulation, False)
    for leg in legs:
        run = -1 - leg.empty.train if leg.empty else leg.slot[0]
        leg.leaving, leg.arriving = leaving[split.get(run, run)], arriving[joined.get(run, run)]
        leg.leaving.append(leg)
        leg.arriving.append(leg)
    index, slowest = network.compositions.index, int(network.compositions.extra_turn.argmax())
    for train in arriving.values():
        kinds = tuple(circulation.units[leg.slot[0]][leg.slot[1]] for leg in train)
        turn = int(turn_time(network, train[0].destination, index.get(kinds, slowest)))
        for leg in train:
            leg.turn = turn


def _face(network: Network, circulation: Circulation, legs: list[Leg]) -> None:
    """Back from each trip, through the empty runs before it."""
    runs, split = network.deadheads, _fronts(network, circulation, True)
    for leg in (leg for leg in legs if not leg.empty):
        trip, position = leg.slot
        trailing = network.fleet.kind_trailing[circulation.units[trip][position]]
        leg = leg.previous
        leg.facing = bool(trailing) != bool(network.trips.departure_side[split.get(trip, trip)])
        while leg.empty:
            run = leg.empty.deadhead
            turned = (runs.arrival_side[run] == runs.departure_side[run]) != runs.reverses[run]
            leg.previous.facing, leg = leg.facing != bool(turned), leg.previous
