from pathlib import Path

from railrota.ingest.folder import read_folder
from railrota.scenario import Scenario


def read_scenario(path: str | Path, **options: object) -> Scenario:
    draft = read_folder(Path(path))
    draft.findings.raise_faults()
    return draft.to_scenario()
