"""The setting `knock_on` as prices on short stands.

A trip is late with the chance p, by an exponentially distributed time of mean m. A stand with the slack
s then passes on p m exp(-s / m) minutes on average. That curve is cut into only a few steps, since each step
adds arcs to the models.
"""

from itertools import pairwise
from math import exp

import pandas as pd

from data_contracts.network import TURN_COSTS
from railrota.scenario import Scenario

LATE_SHARE, MEAN_DELAY = 0.2, 5.0  # minutes
SLACK_STEPS = (0, 3, 7, 13)  # minutes beyond `min_turn`


def knock_on_prices(scenario: Scenario) -> pd.DataFrame:
    """Rows as in `turn_costs.csv`. Where the way through the depot is long, a stand there is never priced."""
    price, rows = scenario.settings.costs.knock_on, []
    stations = scenario.stations[["station", "min_turn", "depot", "shunt_time"]].to_numpy().tolist()
    for station, min_turn, depot, shunt_time in stations if price else ():
        before_depot = 2 * shunt_time - min_turn
        most = before_depot if depot and before_depot >= SLACK_STEPS[-2] else SLACK_STEPS[-1]
        for least, beyond in pairwise(sorted({min(slack, most) for slack in SLACK_STEPS})):
            cost = round(price * _passed_on(least, beyond), 2)
            rows.append((station, min_turn + least, min_turn + beyond, cost))
    types = {column.name: column.dtype for column in TURN_COSTS.columns}
    return pd.DataFrame(rows, columns=["station", "from_minutes", "to_minutes", "cost"]).astype(types)


def _passed_on(least: float, beyond: float) -> float:
    """The mean for the slacks of one step."""
    area = MEAN_DELAY * (exp(-least / MEAN_DELAY) - exp(-beyond / MEAN_DELAY))
    return LATE_SHARE * MEAN_DELAY * area / (beyond - least)
