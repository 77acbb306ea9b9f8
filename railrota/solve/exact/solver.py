"""Solve a relaxation, make a plan of its solution, tighten it where that costs more, and go on."""

from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from railrota.arrays import FOREVER, Floats
from railrota.network.network import Network
from railrota.network.support import Support
from railrota.optim.program import Outcome
from railrota.solve.exact.choices import Choice, Choices
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.model import Detail, ExactModel, follows_units
from railrota.solve.exact.plans import EXACTLY, Planner
from railrota.solve.exact.terms import CLOSE, Terms
from railrota.solve.exact.timing import narrowed
from railrota.solve.exact.trains import choices_for
from railrota.solve.exact.ways import EmptyWay, Ways
from railrota.solve.exact.windows import all_ways
from railrota.solve.tuning import exact as tuning

EXACT = Support.of(
    "the exact model",
    keeps="COUPLING PORTIONS EMPTY_RUNS CAPACITY MIN_STOCK MAX_STOCK TURN_COSTS FIXED_TURNS OPTIONAL_TRIPS "
    "MISSIONS EXCLUSIONS FLEET_LIMITS ORIENTATION REGULARITY MAINTENANCE HOME MAX_ROTATION TEMPLATES "
    "ROTATION_TEMPLATES",
)


def is_small(network: Network) -> bool:
    """Whether the exact model knows its rules, and is likely to be built and solved in seconds."""
    trips, stations = network.trips, len(network.stations)
    if not (EXACT.allows(network.rules) and 0 < len(trips) <= tuning.MOST_TRIPS):
        return False
    leaving = np.bincount(network.deadheads.origin, minlength=stations)
    entering = np.bincount(network.deadheads.destination, minlength=stations)
    ways = np.isfinite(network.trip_cost).sum(axis=1) @ (
        1 + leaving[trips.destination] + entering[trips.origin]
    )
    return bool(ways <= tuning.MOST_CHOICES) and len(network.services) <= tuning.MOST_SERVICES


def solve_exactly(network: Network, terms: Terms) -> None:
    """Until the best plan is proved optimal, it is proved that there is none, or the `terms` end it."""
    if unknown := EXACT.unknown(network.rules):
        raise ValueError(f"the exact model does not know {', '.join(unknown)}")
    tightening = _Tightening(network, terms)
    for _ in count() if terms.rounds is None else range(tuning.STEPS_IN_ROUND * terms.rounds):
        if terms.left() < 0.05 or tightening.bound >= terms.cutoff():
            return
        tightening.step()


def levels_of(network: Network) -> list[Detail]:
    """Each is a relaxation of the next."""
    levels, services = [Detail(units=False)], network.services
    timed, by_km = bool((services.max_seconds < FOREVER).any()), bool(np.isfinite(services.max_km).any())
    if follows_units(network):
        levels += [Detail(), *[Detail(deadlines=tuning.DEADLINES)] * timed]
        levels += [levels[-1]._replace(flows=True)] * by_km
        levels += [EXACTLY, *[EXACTLY._replace(deadlines=2 * tuning.DEADLINES)] * timed]
    return levels


class _Tightening:
    def __init__(self, network: Network, terms: Terms) -> None:
        self.terms, self.gaps = terms, Gaps(network)
        self.planner, self.ways = Planner(self.gaps, terms), all_ways(self.gaps)
        self.levels, self.bound = levels_of(network), -inf
        self.empties, self.nodes, self.cutting = tuning.FIRST_EMPTIES, tuning.FIRST_NODES, False

    def step(self) -> None:
        terms, detail = self.terms, self.levels[0]
        ways, ceiling = self._promising(detail)
        choices = choices_for(self.gaps, ways, detail.paired)
        model = ExactModel(choices, self._pruned(choices) if detail.paired else choices.all, detail)
        solution, floors = terms.solve(model, tuning.RELAXATION_SHARE, self.nodes, self.bound, self.cutting)
        self._learn(model, min(solution.bound, ceiling), np.minimum(floors, ceiling))
        # Nothing in this model is cheaper than the bound, so a solution at the bound is its best.
        solved = solution.outcome == Outcome.INFEASIBLE or (
            solution.objective <= max(solution.bound, self.bound) + CLOSE * abs(solution.objective) < inf
        )
        on_time = solution.x is None or self._make_plan(model, solution.x, detail)
        if not solved:  # the other solver has its turn
            self.nodes, self.cutting = self.nodes * (1 + self.cutting), not self.cutting
        if solution.bound >= ceiling:
            self.empties *= 3
        elif len(self.levels) > 1 and (solved and on_time if detail.units else solution.x is not None):
            self.levels, self.nodes, self.cutting = self.levels[1:], tuning.FIRST_NODES, False

    def _make_plan(self, model: ExactModel, x: Floats, detail: Detail) -> bool:
        """Returns whether the times of its empty runs were true. If not, their windows are narrowed."""
        chosen, cost = model.chosen(x), model.program.value(x)
        if model.complete and not any(isinstance(choice.way, EmptyWay) for choice in chosen):
            self.terms.hand_in(model, x)
        on_time = self.terms.cutoff() <= cost or self.planner.plan(chosen, cost, detail)
        if not on_time or len(self.levels) == 1:
            self.ways = narrowed(self.gaps, self.ways, chosen)
        return on_time

    def _promising(self, detail: Detail) -> tuple[Ways, float]:
        """The ways to try, and what any plan costs at least that has one of the others."""
        cutoff = self.terms.cutoff()
        trips = [way for way in self.ways.trips if way.floor < cutoff]
        empties = [way for way in self.ways.empties if way.floor < cutoff]
        self.ways = replace(self.ways, trips=trips, empties=empties)
        floors = sorted(way.floor for way in empties if way.floor > self.bound + 1e-3)
        ceiling = floors[self.empties] if detail.units and len(floors) > self.empties else cutoff
        return replace(self.ways, empties=[way for way in empties if way.floor < ceiling]), ceiling

    def _learn(self, model: ExactModel, bound: float, floors: Floats) -> None:
        if bound > self.bound:
            self.bound = bound
            self.terms.prove(bound)
        found = {
            each.way: floor for each, floor in zip(model.kept, floors.tolist(), strict=False) if each.way
        }
        trips = [way._replace(floor=max(way.floor, found.get(way, -inf))) for way in self.ways.trips]
        empties = [way._replace(floor=max(way.floor, found.get(way, -inf))) for way in self.ways.empties]
        self.ways = replace(self.ways, trips=trips, empties=empties)

    def _pruned(self, choices: Choices) -> list[Choice]:
        """Without the choices that the trains alone show to be too dear."""
        if (cutoff := self.terms.cutoff()) == inf:
            return choices.all
        model = ExactModel(choices, choices.all, Detail(units=False))
        floors = self.terms.solve(model, tuning.PRUNING_SHARE, tuning.PLAN_NODES)[1].tolist()
        cheap = zip(choices.all, floors, strict=False)
        return [choice for choice, floor in cheap if floor < cutoff or choice in choices.fleets]
