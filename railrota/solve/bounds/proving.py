"""A relaxation and its cuts, taken forward in short steps: here, or on a worker that keeps them."""

import time
from collections.abc import Callable
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.ports import Moments
from railrota.network.network import Network
from railrota.solve.bounds.moments import overfull_moments
from railrota.solve.bounds.relaxation import Relaxation
from railrota.solve.bounds.tightening import Tightened
from railrota.solve.model import Learnt, Model
from railrota.solve.offloading import GoOn
from railrota.solve.tuning import bounds as tuning
from railrota.solve.workers import Kept, Workers


class Bounding(NamedTuple):
    """All that it takes to build the hypergraph for the bound, which thus never has to be sent."""

    network: Network
    checked: Moments


class _Standing(NamedTuple):
    bound: float
    error: float
    done: bool


class _Work:
    """A step must also work as the first: if a worker is lost, another starts from the source."""

    def __init__(self, source: Model | Bounding) -> None:
        self._source = source

    @cached_property
    def model(self) -> Model:
        if isinstance(source := self._source, Model):
            return source
        return Model(source.network, build_hypergraph(source.network, True, checked=source.checked))

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.model)

    @cached_property
    def _tightened(self) -> Tightened:
        assert self.model.lp_solution is not None
        return Tightened(self.model, self.model.lp_solution)

    def relax(self, seconds: float, step: float, error: float, first: bool, running: GoOn) -> _Standing:
        """Only the first-order method stops after a `step`: the others would lose their work."""
        relaxation, ends, looks = self._relaxation, time.monotonic() + step, self._relaxation.looks

        def go_on() -> bool:
            return running() and (
                relaxation.looks == looks or (relaxation.error > error and time.monotonic() < ends)
            )

        (relaxation.run if first or not looks else relaxation.iterate)(seconds, go_on)
        return _Standing(relaxation.bound, relaxation.error, relaxation.done)

    def worth_cutting(self) -> bool:
        x = self.model.lp_solution
        tiny = self.model.program.matrix.nnz <= tuning.TINY_ENTRIES
        return not tiny and x is not None and bool(np.abs(x - x.round()).any())

    def tighten(self, cutting: bool, go_on: GoOn) -> float | None:
        if self.model.duals is None:  # the worker that had solved the relaxation is lost
            self._relaxation.run(inf, lambda: go_on() and self._relaxation.error > tuning.ROUGH)
        if self.model.duals is None:
            return None
        if cutting:
            self._tightened.cut()
        for _ in range(tuning.BLOCKS_BETWEEN_CUTS):
            if not go_on():
                return None
            self._tightened.advance()
        self.model.tight_lp_solution = self._tightened.lp_solution
        return self._tightened.bound

    def overfull_moments(self) -> Moments:
        return overfull_moments(self.model)


class Prover:
    """If its source is a model, that learns the duals and relaxed flows, wherever they are found."""

    def __init__(self, source: Model | Bounding) -> None:
        self.source, self.moved = source, False
        self.proves = isinstance(source, Bounding) or source.graph.proves
        self.bound, self.error, self.done = -inf, inf, False
        self._kept = Kept(_Work(source))

    def move(self, workers: Workers) -> None:
        """Go on on a worker. It is sent the source while the caller does something else."""
        if not self.moved:
            self._kept, self.moved = workers.keep(_Work(self.source)), True

    def built(self) -> Model:
        """Only before it is moved."""
        return self._kept.call(attrgetter("model"))

    def run(self, seconds: float, error: float, go_on: Callable[[], bool], running: GoOn) -> None:
        """Solve the relaxation to this `error`. It asks `go_on` between steps, and `running` within them."""
        ends, step, first = time.monotonic() + seconds, tuning.REMOTE_STEP * self.moved, True
        while go_on() and not self.done and self.error > error:
            if (left := ends - time.monotonic()) <= 0 and not first:
                return
            within = GoOn(running.ask, running.seconds - (seconds - left))
            bound, self.error, self.done = self._step(_Work.relax, left, step, error, first, within)
            self.bound, first = max(self.bound, bound), False

    def worth_cutting(self) -> bool:
        return self.bound < inf and self._kept.call(_Work.worth_cutting)

    def tighten(self, cutting: bool, go_on: GoOn) -> float | None:
        """A round under parity cuts, with or without new ones. Its bound, unless it was broken off."""
        return self._step(_Work.tighten, cutting, go_on)

    def overfull_moments(self) -> Moments:
        return self._kept.call(_Work.overfull_moments)

    def _step(self, step: Callable[..., Any], *args: Any) -> Any:
        if not (self.moved and isinstance(self.source, Model)):
            return self._kept.call(step, *args)
        result, learnt = self._kept.call(_with_learnt, step, *args)
        self.source.learn(learnt)
        return result


def _with_learnt(work: _Work, step: Callable[..., Any], *args: Any) -> tuple[Any, Learnt]:
    return step(work, *args), work.model.learnt()
