"""Rule 12: connections that are made alike on every day on which the timetable offers them."""

from collections import defaultdict
from typing import NamedTuple

from railrota.check.ledger import Ledger
from railrota.check.rulebook import Trip
from railrota.check.work import Run, Work


class Connection(NamedTuple):
    series: str
    next_series: str
    gap: float
    types: tuple[str, ...]


def _series(trip: Trip) -> str:
    return trip.series or trip.train


def _turn_of_whole(run: Run) -> tuple[Run, float] | None:
    """The run that these units, and no others, turn to directly; and the gap."""
    onward = {
        (stand.departure.run, stand.gap) if stand and stand.departure and not stand.in_depot else None
        for stand in (leg.after for leg in run.legs)
    }
    turn = onward.pop()
    return turn if turn and not onward and len(turn[0].legs) == len(run.legs) else None


def _connection(run: Run, trip: Trip) -> Connection | None:
    turn = _turn_of_whole(run)
    if turn and turn[0].empty:
        empty, second = turn[0], _turn_of_whole(turn[0])
        turn = second and (second[0], turn[1] + empty.end - empty.start + second[1])
    if not turn or not turn[0].trip:
        return None
    return Connection(_series(trip), _series(turn[0].trip), turn[1], run.types)


def charge_irregularity(work: Work, ledger: Ledger) -> None:
    book = work.book
    if not (book.week and book.costs.irregular):
        return
    trips_of, departures_of = defaultdict(list), defaultdict(set)
    for trip in book.trips.values():
        trips_of[_series(trip)].append(trip)
        departures_of[_series(trip)].add(book.moment(trip.day, trip.departure))
    made = {key: _connection(run, book.trips[key]) for key, run in work.trips.items()}

    def is_regular(connection: Connection) -> bool:
        days, onward = set(), departures_of[connection.next_series]
        for trip in trips_of[connection.series]:
            if book.moment(trip.day, trip.arrival + int(connection.gap)) in onward:
                if made.get(trip.key) != connection:
                    return False
                days.add(trip.day)
        return len(days) >= 2

    regular = {connection for connection in set(made.values()) if connection and is_regular(connection)}
    ledger.charge("irregularity", book.costs.irregular * sum(each not in regular for each in made.values()))
