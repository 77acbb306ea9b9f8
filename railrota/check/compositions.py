"""Rule 1: the units of each trip, and what the trip costs."""

from railrota.check.ledger import SLACK, Ledger
from railrota.check.rulebook import Composition, Rulebook, Trip
from railrota.check.work import Run, Work
from railrota.plan.wording import figure, listed

RULE = "Rule 1 (compositions)"
RESTAURANT = "restaurant"


def check_compositions(work: Work, ledger: Ledger) -> None:
    book = work.book
    for key, run in work.trips.items():
        trip, types = book.trips[key], run.types
        units = check_coupled(book, types, RULE, run, ledger)
        _check_needs(book, run, trip, units, ledger)
        ledger.charge("trips", trip.km * (book.costs.train_km + units.cost_per_km))
        ledger.charge("lost_revenue", trip.fare * max(0, trip.demand - units.seats - units.first_seats))
        if len(types) >= 3:
            ledger.charge("triples", book.costs.triple)


def check_coupled(
    book: Rulebook, types: tuple[str, ...], rule: str, train: object, ledger: Ledger
) -> Composition:
    """What holds for any units that run together."""
    units, most = book.composition(types), book.settings.rules.max_units
    if len(types) > most:
        ledger.fault(rule, f"{train} has {len(types)} units, but max_units is {most}")
    if len(units.families) > 1:
        ledger.fault(rule, f"{train} couples units of the families {listed(sorted(units.families))}")
    if not units.allowed:
        ledger.fault(rule, f"{train} runs as {' + '.join(types)}, which compositions.csv does not allow")
    return units


def _check_needs(book: Rulebook, run: Run, trip: Trip, units: Composition, ledger: Ledger) -> None:
    if trip.unit_types and (others := [name for name in run.types if name not in trip.unit_types]):
        ledger.fault(RULE, f"{run} runs with {listed(others)}, but allows only {listed(trip.unit_types)}")
    if units.seats < trip.min_seats - SLACK:
        ledger.fault(RULE, f"{run} has {figure(units.seats)} seats, but needs {figure(trip.min_seats)}")
    if units.first_seats < trip.min_first_seats - SLACK:
        has, needs = figure(units.first_seats), figure(trip.min_first_seats)
        ledger.fault(RULE, f"{run} has {has} first-class seats, but needs {needs}")
    if units.length > trip.max_length + SLACK:
        ledger.fault(RULE, f"{run} is {figure(units.length)} m long, but may be {figure(trip.max_length)} m")
    for feature in trip.requires:
        if feature not in units.features and feature != RESTAURANT:
            ledger.fault(RULE, f"{run} requires {feature}, which none of its units has")
    needs_restaurant = trip.km > book.settings.rules.restaurant_km or RESTAURANT in trip.requires
    if needs_restaurant and RESTAURANT not in units.features:
        message = f"{run} ({figure(trip.km)} km) runs without its restaurant"
        ledger.breach(RULE, message, "soft_restaurant", book.settings.soft.restaurant)
