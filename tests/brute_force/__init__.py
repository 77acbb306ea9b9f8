"""The cheapest plan of a tiny scenario, by trying plans one by one on the checker.

A plan is a composition for each trip, and for each unit on each trip a way to its next trip. Plans are
tried in the order of a simple lower bound on their cost, until that bound reaches the best cost found.

Between two trips a unit waits less than two horizons and makes at most two empty runs, timed so that all
stands but one are at a limit or at the edge of a price or a period. In an exception it hands over to its own
type. So the result is an upper bound on the optimum, and the optimum itself in all but contrived cases.
"""

import heapq
import os
from dataclasses import dataclass
from functools import cache
from itertools import count
from math import inf

import pandas as pd

from railrota.check import Checker
from railrota.check.rulebook import Rulebook
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from tests.brute_force.places import boundaries, choices
from tests.brute_force.rows import plans
from tests.brute_force.ways import ways_between


@dataclass(frozen=True)
class Result:
    """`plan` is the best found, if any. Unless the search was `finished`, a cheaper one may exist."""

    plan: Plan | None
    finished: bool

    @property
    def cost(self):
        return self.plan.objective if self.plan else inf


def seeds(usual):
    if "BRUTE_FORCE_SEEDS" not in os.environ:
        return usual
    first, last = map(int, os.environ["BRUTE_FORCE_SEEDS"].split("-"))
    return range(first, last + 1)


def brute_force(scenario, reference=None, replanning=None, most_plans=3000):
    book, checker = Rulebook(scenario), Checker(scenario, reference)
    unclaimed = Plan(no_duties(), replanning=replanning)
    ends = boundaries(checker, reference) if replanning and replanning.exception else None
    best, best_rows, tried = inf, None, count()
    for bound, choice, ways in _in_order_of_bound(book, ends):
        if bound >= best - 1e-6:
            break
        for rows in plans(book, choice, ways):
            if next(tried) >= most_plans:
                return Result(_plan(checker, unclaimed, best_rows), finished=False)
            verdict = checker.judge(unclaimed, Roster(rows))
            if verdict.passed and verdict.objective < best:
                assert verdict.objective >= bound - 1e-6, "the brute force's own bound is wrong"
                best, best_rows = verdict.objective, rows
    return Result(_plan(checker, unclaimed, best_rows), finished=True)


def _plan(checker, unclaimed, rows):
    if rows is None:
        return None
    duties = pd.DataFrame(rows, columns=Row._fields).drop(columns="place").astype(unclaimed.duties.dtypes)
    plan = Plan(duties, replanning=unclaimed.replanning)
    return checker.check(plan).fill(plan)


def _in_order_of_bound(book, ends):
    """Each choice of places with each choice of a next place, and a way there, for each of them."""
    between = cache(lambda *facts: sorted(ways_between(book, *facts), key=lambda way: way.bound))
    queue, order = [], count()

    def push(known, matching, chosen, free, onto, rank):
        """Queue the partial plans whose next unit takes the way of this rank to the place `onto`."""
        ways = matching.ways[len(chosen)][onto]
        if rank < len(ways) and (rest := matching.least(free - {onto})) < inf:
            entry = (known, matching, chosen, free, onto, rank)
            heapq.heappush(queue, (round(known + ways[rank].bound + rest, 6), len(free), next(order), entry))

    for choice in choices(book, ends):
        matching, free = _Matching(choice, between, ends is None), frozenset(range(len(choice.places)))
        for onto in free:
            push(choice.cost, matching, (), free, onto, 0)
        if not free:
            heapq.heappush(queue, (choice.cost, 0, next(order), (0, matching, (), free, None, 0)))
    while queue:
        bound, _, _, (known, matching, chosen, free, onto, rank) = heapq.heappop(queue)
        if free:
            push(known, matching, chosen, free, onto, rank + 1)
            way = matching.ways[len(chosen)][onto][rank]
            known, chosen, free = known + way.bound, (*chosen, (onto, way)), free - {onto}
        for onto in free:
            push(known, matching, chosen, free, onto, 0)
        if not free:
            yield bound, matching.choice, chosen


class _Matching:
    def __init__(self, choice, between, cyclic):
        self.choice = choice
        self.ways = [
            [
                between(one.arrives, other.leaves, one.unit_type, choice.extra_turns, cyclic)
                if one.unit_type == other.unit_type
                else []
                for other in choice.places
            ]
            for one in choice.places
        ]
        self.least = cache(self._least)

    def _least(self, free):
        """The least bound with which the remaining units can reach these places."""
        if not free:
            return 0
        ways = self.ways[len(self.ways) - len(free)]
        return min(
            (ways[onto][0].bound + self.least(free - {onto}) for onto in free if ways[onto]), default=inf
        )
