"""Why is there no plan?"""

from contextlib import closing
from itertools import islice

from railrota.explain.levers import levers
from railrota.explain.obstacles import obstacles
from railrota.explain.remedies import remedies
from railrota.explain.trials import Trials
from railrota.explain.words import first_few, sentence
from railrota.network.build import build_network
from railrota.plan.plan import Plan, Replanning
from railrota.replan import network_for
from railrota.scenario import Scenario
from railrota.solve.workers import Workers

MOST_REMEDIES = 3


def why_no_plan(
    scenario: Scenario, seconds: float, reference: Plan | None = None, replanning: Replanning | None = None
) -> tuple[str, ...]:
    """Sentences: the obstacles that counting shows, then the changes that gave a plan within `seconds`.

    The sentence of a long remedy names its first changes; the rows that follow it have them all.
    """
    with closing(Workers(1)) as workers:
        trials = Trials(seconds, workers, reference=reference, replanning=replanning)
        network = network_for(scenario, reference, replanning)
        found = obstacles(network)
        lines = [sentence(line) for reasons in found.values() for line in first_few(reasons)]
        if trials.left() > 0:
            likely_first = sorted(levers(network), key=lambda lever: found.keys().isdisjoint(lever.topics))
            for remedy in islice(remedies(scenario, likely_first, trials), MOST_REMEDIES):
                lines += [f"There is a plan if you {remedy.named()}.", *remedy.rows]
    return tuple(lines or ["No single cause was found."])


def has_obstacle(scenario: Scenario) -> bool:
    """Whether counting proves that no plan that repeats exists."""
    return bool(obstacles(build_network(scenario)))
