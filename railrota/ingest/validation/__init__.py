"""What no single cell shows: faults within a row, between rows and between tables."""

from railrota.ingest.raw import RawScenario
from railrota.ingest.validation.fleet import check_fleet
from railrota.ingest.validation.infrastructure import check_infrastructure
from railrota.ingest.validation.references import check_keys, check_references
from railrota.ingest.validation.timetable import check_missions, check_pairs, check_timetable
from railrota.ingest.validation.turn_rows import check_turn_rows
from railrota.ingest.validation.turns import check_forced_turns
from railrota.ingest.validation.vehicles import check_dates, check_vehicles


def validate(draft: RawScenario) -> None:
    """Adds faults and notes to the draft's findings, and settles times written without the 24 hours."""
    trains = check_timetable(draft)
    check_keys(draft)
    check_references(draft, trains)
    check_missions(draft)
    check_pairs(draft, trains)
    check_fleet(draft)
    check_infrastructure(draft)
    check_dates(draft)
    check_vehicles(draft)
    check_turn_rows(draft, trains)
    check_forced_turns(draft, trains)
