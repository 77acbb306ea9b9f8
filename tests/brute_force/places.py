"""Every choice of trips, compositions, coupled portions and spare units."""

from collections import Counter
from itertools import chain, combinations, permutations, product
from typing import NamedTuple

from railrota.check.compositions import check_compositions
from railrota.check.ledger import Ledger
from railrota.check.lines import check_closures, check_traction
from railrota.check.portions import check_portions, couple_portions
from railrota.check.rows import lay_out
from railrota.check.selection import check_selection
from railrota.check.shifts import check_shifts
from railrota.plan.plan import Plan, Replanning
from railrota.plan.roster import Roster, Row

RULES_OF_TRIPS = (
    check_compositions,
    check_selection,
    check_portions,
    check_traction,
    check_closures,
    check_shifts,
)
BLANK = Row("", "", "", "", "", "", 1, "", None, "", None, None, None, "", "", "turn", (), 0)


class Place(NamedTuple):
    """A place for one unit on a trip. `leaves` and `arrives` are a station and a time.

    Around an exception each duty of the reference is a place too, with a `start` row: one unit leaves with
    it after the horizon, and one arrives with it before. Its marked end is the one on arrival.
    """

    row: Row
    leaves: tuple[str, int]
    arrives: tuple[str, int]
    reverses: bool
    sides: tuple[str, str]

    @property
    def unit_type(self):
        return self.row.unit_type


class Choice(NamedTuple):
    cost: float
    places: list[Place]
    spare_units: list[Row]
    extra_turns: frozenset[float]


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def unit_cost(book, unit_type):
    return book.unit_types[unit_type].cost_per_day * book.settings.days


def boundaries(checker, reference):
    """The places at the ends of an exception. The reference has no spare units."""
    idle = reference.duties.drop_duplicates("duty").assign(
        activity="start", next_duty=lambda rows: rows["duty"]
    )
    work, _, _ = checker.lay_out(Plan(idle, replanning=Replanning(exception=True)), Ledger())
    places = []
    for stand in work.stands:
        last, first = stand.arrival.run, stand.departure.run
        row = BLANK._replace(
            activity="start", duty=stand.duty, unit_type=stand.unit_type, origin=stand.station
        )
        ends = (first.origin, first.start), (last.destination, last.end)
        sides = ("", last.head("join").arrival_side)
        places.append(
            Place(row._replace(marked_end=stand.arrival.row.marked_end), *ends, last.reverses, sides)
        )
    return places


def choices(book, ends):
    """`ends` are the places around an exception, or None for a cyclic plan."""
    orders = [
        types
        for size in range(1, book.settings.rules.max_units + 1)
        for types in product(book.unit_types, repeat=size)
    ]
    extra_turns = frozenset(book.composition(types).extra_turn for types in orders)
    for cost, places in _timetables(book, orders):
        if ends is not None:
            yield Choice(
                cost + sum(unit_cost(book, end.unit_type) for end in ends), ends + places, [], extra_turns
            )
            continue
        for spares in _spare_units(book):
            yield Choice(
                cost + sum(unit_cost(book, row.unit_type) for row in spares), places, spares, extra_turns
            )


def _timetables(book, orders):
    options = [
        [()] * (not book.must_run(trip))
        + [
            types
            for types in orders
            if _cost(book, _places(book, {trip: types}), check_compositions) is not None
        ]
        for trip in book.trips.values()
    ]
    for option in product(*options):
        compositions = dict(zip(book.trips.values(), option, strict=True))
        possible = [
            (row.kind, front, rear)
            for front, rear in permutations([trip for trip, types in compositions.items() if types], 2)
            for row in book.portions.get(frozenset((front.train, rear.train)), ())
            if row.front == front.train
        ]
        for pairs in subsets(possible):
            if max(Counter(trip for _, *trips in pairs for trip in trips).values(), default=0) <= 1:
                for shifts in _shifts(compositions):
                    places = _places(book, compositions, pairs, shifts)
                    if (cost := _cost(book, places, *RULES_OF_TRIPS)) is not None:
                        yield cost, places


def _shifts(compositions):
    running = [trip for trip, types in compositions.items() if types]
    for minutes in product(*(range(-trip.earlier, trip.later + 1) for trip in running)):
        yield {trip: 60 * each for trip, each in zip(running, minutes, strict=True)}


def _places(book, compositions, pairs=(), shifts=None):
    places = []
    for trip, types in compositions.items():
        kind, front, rear = next((pair for pair in pairs if trip in pair), ("", trip, trip))
        sides = (
            (front if kind == "split" else trip).departure_side,
            (front if kind == "join" else trip).arrival_side,
        )
        shift = shifts.get(trip, 0) if shifts else 0
        start = book.moment(trip.day, trip.departure + shift)
        ends = (trip.origin, start), (trip.destination, start + trip.arrival - trip.departure)
        row = BLANK._replace(
            activity="trip",
            coupled_with=(front if trip is rear else rear).train if kind else "",
            **{name: value for name, value in trip._asdict().items() if name in Row._fields},
        )._replace(departure=trip.departure + shift, arrival=trip.arrival + shift)
        for position, name in enumerate(types, 1):
            places.append(
                Place(row._replace(unit_type=name, position=position), *ends, trip.reversals % 2 == 1, sides)
            )
    return places


def _cost(book, places, *rules):
    """What the trips cost by themselves, or None if they break one of these rules."""
    ledger = Ledger()
    work = lay_out(
        book, Roster([place.row._replace(duty=f"d{at}") for at, place in enumerate(places)]), ledger
    )
    couple_portions(work, ledger)
    for rule in rules:
        rule(work, ledger)
    return None if ledger.faults else ledger.total


def _spare_units(book):
    """Each set of units that might stand in a depot for ever, to make up its stock or its standby."""
    most = Counter({(row.station, row.unit_type): row.min_start for row in book.stock})
    for row in book.standby:
        most |= {(row.station, name): row.units for name in book.unit_types if row.unit_type in ("", name)}
    for numbers in product(*(range(units + 1) for units in most.values())):
        depots = [depot for depot, number in zip(most, numbers, strict=True) for _ in range(number)]
        yield [
            BLANK._replace(activity="idle", unit_type=unit_type, origin=station, then="depot")._replace(
                **dict.fromkeys(("rotation", "duty", "next_duty"), f"s{number}")
            )
            for number, (station, unit_type) in enumerate(depots)
        ]
