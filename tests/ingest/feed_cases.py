"""Small feeds with one fault each, and in `stored` the plans that the first release made of some."""

from pathlib import Path

from railrota.ingest import read_scenario
from railrota.ingest.suspects import Inspection

CASES = Path(__file__).with_name("feeds")


def suspects(path, **options):
    """The scenario, and the kind, train and station of each suspect."""
    inspection = Inspection()
    scenario = read_scenario(path, inspection=inspection, **options)
    return scenario, [(each.kind, each.train, each.station) for each in inspection.suspects]
