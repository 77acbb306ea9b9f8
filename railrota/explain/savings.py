"""Which train to move, or which of rules 13 to 19 to ease, for a plan that is better in some figure."""

from collections.abc import Callable
from contextlib import ExitStack, closing

import numpy as np

from railrota.explain.edits import with_option
from railrota.explain.infrastructure_levers import infrastructure_levers, shift_lever
from railrota.explain.remedies import Remedy, smallest_remedy
from railrota.explain.trials import Trials
from railrota.explain.words import amount
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.workers import Workers
from railrota.tables.findings import some

MOST_RULES = 3  # savings by easing rules
MOVES_IN_A_SAVING = 4  # so many trains may be moved all the way for the price of one unit or cancellation


def other_savings(
    scenario: Scenario, trials: Trials, minutes: float, saved: Callable[[Plan], str]
) -> list[str]:
    """Sentences, each followed by its rows. `trials` say which plans are better, and `saved` by what."""

    def told(remedy: Remedy) -> list[str]:
        return [f"You save {saved(remedy.plan)}, as a new plan shows, if you {remedy.named()}.", *remedy.rows]

    levers, lines = infrastructure_levers(scenario), []
    if minutes >= 1:
        priced, moving = _with_dear_shifts(scenario, minutes), shift_lever(scenario, int(minutes))
        remedy = smallest_remedy(priced, [moving], trials.part(1 / 2 if levers else 1))
        lines += told(remedy) if remedy else []
    for _ in range(MOST_RULES):
        if not (remedy := smallest_remedy(scenario, levers, trials.part(1))):
            break
        lines += told(remedy)
        levers = [lever for lever in levers if lever not in remedy.levers]
    return lines


def _with_dear_shifts(scenario: Scenario, minutes: float) -> Scenario:
    """So that no train is moved to save a trifle. A scenario that has shifts keeps its price."""
    trains = scenario.trains
    prices = np.append(scenario.unit_types["cost_per_day"], trains["cancel_cost"]).astype(float)
    prices = prices[np.isfinite(prices) & (prices > 0)]
    if trains[["earlier", "later"]].any(axis=None) or not len(prices):
        return scenario
    return with_option(scenario, "costs", "shift", prices.min() / (MOVES_IN_A_SAVING * minutes))


def why_cancelled(
    scenario: Scenario,
    plan: Plan,
    reference: Plan,
    seconds: float,
    options: Options | None = None,
    workers: Workers | None = None,
    *,
    minutes: float = 10,
) -> list[str]:
    """An exception has its reference's fleet, so what it lacks shows in the trips that it cancels."""
    trips = scenario.trips()
    run = set(plan.duties.loc[plan.duties["activity"] == "trip", ["train", "day"]].itertuples(False, None))
    wanted = trips.loc[~trips["candidate"], ["train", "day", "number"]].itertuples(False, None)
    if not (lost := [number or train for train, day, number in wanted if (train, day) not in run]):
        return ["The reference's units run every train."]
    with ExitStack() as own:
        workers = workers or own.enter_context(closing(Workers(1)))
        trials = Trials(seconds, workers, options or Options(), reference, plan.replanning, plan)
        trials.enough = lambda other: other.trips > plan.trips
        savings = other_savings(
            scenario, trials, minutes, lambda other: amount(other.trips - plan.trips, "cancellation")
        )
    none = f"No cancellation was saved by moving trains up to {amount(minutes, 'minute')}."
    return [
        f"The plan cancels {amount(len(lost), 'trip')}: {some(list(dict.fromkeys(lost)), 8)}.",
        *(savings or [none]),
    ]
