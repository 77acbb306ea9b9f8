"""Rule 6: pairs of trips that share their start or their end as one composition."""

from collections import defaultdict
from collections.abc import Callable

from railrota.check.compositions import check_coupled
from railrota.check.ledger import SLACK, Ledger
from railrota.check.rulebook import Rulebook
from railrota.check.turns import check_arrival, check_departure
from railrota.check.work import Pair, Run, Work
from railrota.plan.wording import figure

RULE = "Rule 6 (portions)"

Ways = Callable[[Rulebook, Run, Run], list[Pair]]


def meet(book: Rulebook, pair: Pair) -> bool:
    """Whether both trips are at the shared end together."""
    front, rear = pair.front, pair.rear
    if pair.kind == "split":
        return front.origin == rear.origin and front.start == rear.start
    return front.destination == rear.destination and (front.end - rear.end) % book.period == 0


def allowed_ways(book: Rulebook, one: Run, other: Run) -> list[Pair]:
    """The ways in which portions.csv lets two trips run coupled."""
    rows = book.portions.get(frozenset((one.row.train, other.row.train)), ())
    pairs = (
        Pair(row.kind, *((one, other) if row.front == one.row.train else (other, one)), row.shared_km)
        for row in rows
    )
    return [pair for pair in pairs if meet(book, pair)]


def couple_portions(work: Work, ledger: Ledger, ways: Ways = allowed_ways) -> None:
    """Pair the trips that name each other in `coupled_with`."""
    named = defaultdict(list)
    for run in (*work.trips.values(), *work.empty_runs):
        partners = {leg.row.coupled_with for leg in run.legs}
        if len(partners) > 1:
            ledger.fault(RULE, f"the units of {run} disagree on the train that it is coupled with")
        elif partners != {""} and run.empty:
            ledger.fault(RULE, f"{run} can't be a portion of another train")
        elif partners != {""}:
            named[run.row.train, run.row.coupled_with].append(run)
    for (train, partner), runs in named.items():
        for run in runs:
            others = (other for other in named.get((partner, train), ()) if not (run.pair or other.pair))
            pair = next(
                (way for other in others if other is not run for way in ways(work.book, run, other)), None
            )
            if pair:
                pair.couple()
                work.pairs.append(pair)
            elif not run.pair:
                ledger.fault(RULE, f"{run} is coupled with {partner}, but {_obstacle(work.book, run)}")


def _obstacle(book: Rulebook, run: Run) -> str:
    if frozenset((run.row.train, run.row.coupled_with)) not in book.portions:
        return "portions.csv has no such pair"
    return "no trip of that train is coupled with it at the same station and time"


def settle_portions(work: Work, ways: Ways = allowed_ways) -> None:
    """Where two trips could be coupled in several ways, take the one that their turns show, or the cheaper.

    The rows don't say which was meant. One pair can turn into another, so there is a second pass.
    """
    book = work.book
    choices = {
        place: options
        for place, pair in enumerate(work.pairs)
        if pair.front.pair is pair and len(options := ways(book, pair.front, pair.rear)) > 1
    }

    def merit(pair: Pair) -> tuple[int, float]:
        pair.couple()
        trial = Ledger()
        legs = pair.front.legs + pair.rear.legs
        stands = [stand for leg in legs for stand in (leg.before, leg.after) if stand]
        for run in {stand.arrival.run.head("join") for stand in stands if stand.arrival}:
            check_arrival(book, run, trial)
        for run in {stand.departure.run.head("split") for stand in stands if stand.departure}:
            check_departure(book, run, trial)
        return len(trial.faults), trial.total + _price(book, pair)

    for place in [*choices] * 2:
        work.pairs[place] = min(choices[place], key=merit)
        work.pairs[place].couple()


def _price(book: Rulebook, pair: Pair) -> float:
    joint = book.costs.decoupling if pair.kind == "split" else book.costs.coupling
    return joint - pair.shared_km * book.costs.train_km


def check_portions(work: Work, ledger: Ledger) -> None:
    book = work.book
    for pair in work.pairs:
        name, types = f"{pair.front} with {pair.rear}", pair.front.types + pair.rear.types
        length = check_coupled(book, types, RULE, name, ledger).length
        limit = min(book.trips[run.row.key].max_length for run in (pair.front, pair.rear))
        if length > limit + SLACK:
            ledger.fault(RULE, f"{name} is {figure(length)} m long, but may be {figure(limit)} m")
        ledger.charge("portions", _price(book, pair))
        if len(types) >= 3:
            ledger.charge("triples", book.costs.triple)
