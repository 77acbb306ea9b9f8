"""A reference plan laid out against a timetable that is not quite its own."""

from collections.abc import Mapping

from railrota.check.cycles import check_succession, close_rotations
from railrota.check.exception import check_succession as check_exception_succession
from railrota.check.exception import check_units, join_reference
from railrota.check.ledger import Ledger
from railrota.check.orientation import leaves_otherwise
from railrota.check.portions import allowed_ways, couple_portions, meet, settle_portions
from railrota.check.rows import ROWS, UnknownRun, lay_out
from railrota.check.rulebook import Deadhead, Rulebook, Trip
from railrota.check.work import Pair, Run, Work
from railrota.plan.form import name_of
from railrota.plan.roster import Roster, Row, TripKey


def lay_out_reference(
    book: Rulebook, roster: Roster, recognised: Mapping[TripKey, TripKey], ledger: Ledger
) -> Work | None:
    """The reference's rotations, or None, with a fault, if an exception can't start from them."""
    found = Ledger()
    if roster.has_starts:
        found.fault(ROWS, "it is an exception itself; give the cyclic plan in force")
    check_succession(roster, found)
    work = lay_out(book, roster, found, _AsWritten(book, recognised).run)
    for fault in found.faults:
        ledger.fault("Reference plan", fault)
    if found.faults:
        return None
    # The reference kept the rules of its own scenario, which are not known here.
    couple_portions(work, found, _possible_ways)
    close_rotations(work, found)
    settle_portions(work, _possible_ways)
    if book.oriented:
        _follow_marked_ends(work)
    return work


def lay_out_earlier(
    book: Rulebook, roster: Roster, recognised: Mapping[TripKey, TripKey], standard: Work, ledger: Ledger
) -> Work | None:
    """An exception that a disruption comes on top of; or None, with a fault."""
    found = Ledger()
    check_exception_succession(roster, found)
    work = lay_out(book, roster, found, _AsWritten(book, recognised).run)
    check_units(work, standard, found)
    for fault in found.faults:
        ledger.fault("Reference plan", fault)
    if found.faults:
        return None
    couple_portions(work, found, _possible_ways)
    join_reference(work, standard, found)
    return work


class _AsWritten:
    """Runs with the times and km of their rows. Reversals and sides come from the most similar trip."""

    def __init__(self, book: Rulebook, recognised: Mapping[TripKey, TripKey]) -> None:
        self.successors = {old: book.trips[new] for new, old in recognised.items()}
        self.similar: dict[tuple, Trip] = {}
        for trip in book.trips.values():
            for key in self._likenesses(trip):
                self.similar.setdefault(key, trip)

    @staticmethod
    def _likenesses(run: Row | Trip) -> list[tuple]:
        stations = (run.origin, run.destination)
        return [(*stations, run.train, run.day), (*stations, run.train), stations]

    def run(self, book: Rulebook, row: Row) -> Run:
        name = name_of(row, book.week)
        if row.departure is None or row.arrival is None:
            raise UnknownRun(ROWS, f"{name} in duty {row.duty} has no departure or no arrival")
        like: Trip | Deadhead | None
        if row.activity == "trip":
            trip = self.successors.get(row.key)
            like = next((self.similar[key] for key in self._likenesses(row) if key in self.similar), None)
        else:
            trip, like = None, book.deadheads.get((row.origin, row.destination))
        like = like or Deadhead(row.origin, row.destination, 0, 0, 0, "A", "A")
        start = book.moment(row.day, row.departure)
        return Run(
            *(name, row, trip, row.origin, row.destination, start, start + row.arrival - row.departure),
            *(like.km if row.km is None else row.km, like.reversals % 2 == 1),
            *(like.departure_side, like.arrival_side),
            shift=moved if trip and trip.may_move(moved := row.departure - trip.departure) else 0,
        )


def _possible_ways(book: Rulebook, one: Run, other: Run) -> list[Pair]:
    pairs = [Pair(kind, *runs, 0) for kind in ("split", "join") for runs in ((one, other), (other, one))]
    return allowed_ways(book, one, other) or [pair for pair in pairs if meet(book, pair)]


def _follow_marked_ends(work: Work) -> None:
    """Where the borrowed reversals and sides contradict the reference's marked ends, those are right."""

    def unchanged(run: Run) -> bool:
        trip = work.book.trips.get(run.row.key)
        return trip is not None and (trip.origin, trip.destination) == (run.origin, run.destination)

    for stand in work.stands:
        if stand.arrival and stand.departure and leaves_otherwise(stand):
            arrival, departure = stand.arrival.run, stand.departure.run
            if unchanged(arrival) and not unchanged(departure):
                side = arrival.head("join").arrival_side
                opposite = "B" if side == "A" else "A"
                departure.head("split").departure_side = opposite if stand.reverses else side
            else:
                arrival.reverses = not arrival.reverses
