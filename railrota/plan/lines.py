"""Whether a plan's units pass between metro or tram lines, which may have no track between them."""

from collections import Counter
from itertools import pairwise

from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, cycles
from railrota.scenario import Scenario
from railrota.tables.findings import some


def line_notes(scenario: Scenario, plan: Plan) -> list[str]:
    lines = set(scenario.origin.lines)
    if not (lines and plan.found):
        return []
    trips, roster = scenario.trips(), Roster(plan.duties)
    route = dict(zip(zip(trips["train"], trips["day"], strict=True), trips["route"], strict=True))
    changes = Counter[tuple[str, ...]]()
    for rotation in [[duty] for duty in roster.duties] if roster.has_starts else cycles(roster):
        runs = [
            route.get(row.key) for duty in rotation for row in roster.duties[duty] if row.activity == "trip"
        ]
        for one, other in pairwise(runs + runs[:1] * (not roster.has_starts)):
            if one != other and one in lines and other in lines:
                changes[tuple(sorted((one, other)))] += 1
    if not changes:
        return ["In this plan no unit passes between lines."]
    pairs = [f"{count:,} between {one} and {other}" for (one, other), count in changes.most_common()]
    return [f"In this plan units do pass between lines. The changes of line are {some(pairs, 20)}."]
