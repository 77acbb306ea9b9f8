"""The smallest of railways. Compiling a search needs the types of its arrays, which any network has."""

from functools import cache

import pandas as pd

from data_contracts.scenario import TABLES
from railrota.network.build import build_network
from railrota.network.network import Network
from railrota.scenario import Scenario, Settings
from railrota.tables.parsing import to_frame

_ROWS = {
    "trains": [
        {"train": "1", "origin": "A", "departure": 3600, "destination": "B", "arrival": 7200},
        {"train": "2", "origin": "B", "departure": 10800, "destination": "A", "arrival": 14400},
    ],
    "stations": [{"station": "A"}, {"station": "B"}],
    "unit_types": [{"unit_type": "unit", "seats": 100, "length": 50}],
}


@cache
def sample_network() -> Network:
    frames = {name: to_frame(table, pd.DataFrame(_ROWS.get(name))) for name, table in TABLES.items()}
    return build_network(Scenario(Settings(), **frames))
