"""What the anchors of an exception leave out, so that the cost of each plan can be worked out exactly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from railrota.network.circulation import Slot
from railrota.network.cost import timetable_of
from railrota.network.fixed_ends import FixedEnds, FrozenTrip, SharedTrain
from railrota.plan.roster import TripKey
from railrota.replan import templates
from railrota.replan.fixed_runs import FixedLeg
from railrota.replan.frozen import FrozenPast
from railrota.replan.reference_ends import AnchoredRun


def fixed_ends(
    past: FrozenPast, ahead: list[int], anchors: list[AnchoredRun], recognised: Mapping[TripKey, TripKey]
) -> FixedEnds:
    """The network has the trips `ahead`, by their numbers in the whole timetable, and then the anchors."""
    whole, numbered = past.network.trips, dict(enumerate(anchors, len(ahead)))
    stands_for = {number: (trip, 0) for number, trip in enumerate(ahead)}
    for number, (anchor, legs, _) in numbered.items():
        if legs and len(legs) == len(legs[0].run.rows) and (found := _trip_at(past, legs[0], anchor.starts)):
            stands_for[number] = found
    keys = [recognised.get((whole.name[trip], int(whole.day[trip]))) for trip in ahead]
    return FixedEnds(
        timetable=timetable_of(whole),
        frozen={trip: _frozen_trip(past, FixedLeg(run)) for run, trip in past.trips.items()},
        stands_for=stands_for,
        shared=list(_shared_trains(past, numbered)),
        spares=frozenset(number for number, each in numbered.items() if not each.legs),
        usual=_usual(past, keys, numbered, recognised),
    )


def _turn_of_whole(past: FrozenPast, leg: FixedLeg, onward: bool) -> FixedLeg | None:
    """The run with which these units, and no others, make a direct turn that is fixed."""
    units = range(len(leg.run.rows))
    stands = [past.beside(leg._replace(position=position), onward) for position in units]
    others = (None if stand.depot else stand.departure if onward else stand.arrival for stand in stands)
    other, *rest = {each and each.front for each in others}
    return other if other and not rest and len(other.run.rows) == len(units) else None


def _trip_at(past: FrozenPast, leg: FixedLeg, arriving: bool) -> tuple[int, int] | None:
    """This run's trip, or the one beyond it if it is empty; and the seconds between the two."""
    trip = _turn_of_whole(past, leg, not arriving) if leg.run.empty else leg
    if not (trip and trip.run.trip) or (arriving and trip.shift):
        return None
    return past.numbers[trip.run.trip], leg.end - trip.end if arriving else trip.start - leg.start


def _frozen_trip(past: FrozenPast, leg: FixedLeg) -> FrozenTrip:
    types = tuple(past.network.fleet.names.index(row.unit_type) for row in leg.run.rows)
    if (run := _turn_of_whole(past, leg, True)) and (found := _trip_at(past, run, False)):
        return FrozenTrip(types, (found[0], run.start - leg.end + found[1]))
    return FrozenTrip(types, None)


def _shared_trains(past: FrozenPast, anchors: Mapping[int, AnchoredRun]) -> Iterator[SharedTrain]:
    slots = {leg: (trip, place) for trip, each in anchors.items() for place, leg in enumerate(each.legs)}
    heads = {(legs[0].head(anchor.starts), anchor.starts): 0 for anchor, legs, _ in anchors.values() if legs}
    for head, arriving in heads:
        train = head.train(arriving)
        if any(leg not in slots for leg in train):
            ways = [past.beside(leg, arriving).turns_with(arriving) for leg in train]
            units = [slots.get(leg, way and ways.index(way)) for leg, way in zip(train, ways, strict=True)]
            yield SharedTrain(arriving, units)


def _usual(
    past: FrozenPast,
    ahead: list[TripKey | None],
    anchors: Mapping[int, AnchoredRun],
    recognised: Mapping[TripKey, TripKey],
) -> dict[Slot, frozenset[Slot] | None]:
    positions = range(past.network.compositions.size.max())
    keys = {(trip, position): key for trip, key in enumerate(ahead) for position in positions}
    mixed: dict[Slot, bool] = {}  # whether it starts
    for trip, each in anchors.items():
        own = {(trip, place): key for place, key in enumerate(each.reference_trips(recognised, past))}
        keys |= own
        if len(set(own.values())) > 1:
            mixed |= dict.fromkeys(own, each.anchor.starts)
    slots = defaultdict(list)
    partners: dict[tuple[TripKey, bool], list[Slot]] = defaultdict(list)
    for slot, key in keys.items():
        slots[key].append(slot)
    for first, second in templates.connections(past.usual):
        partners[first, True] += slots[second]
        partners[second, False] += slots[first]
    return {
        slot: frozenset(partners[key, starts]) if (key := keys[slot]) else None
        for slot, starts in mixed.items()
    }
