"""What a step of a method works with."""

import logging
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrota.network.network import Network
from railrota.solve.background import Background
from railrota.solve.budget import Budget
from railrota.solve.incumbent import Incumbent
from railrota.solve.options import Instance, Options
from railrota.solve.state import SearchState
from railrota.solve.statistics import Statistics
from railrota.solve.workers import Workers

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Search:
    instance: Instance
    options: Options
    budget: Budget
    incumbent: Incumbent
    state: SearchState
    rng: np.random.Generator
    workers: Workers
    background: Background
    statistics: Statistics

    @property
    def network(self) -> Network:
        return self.instance.network

    def lost(self, task: Future[Any]) -> bool:
        """Waits for a worker's task. If it has no result, the statistics say why."""
        try:
            error = task.exception()
        except CancelledError as cancelled:
            error = cancelled
        if error:
            log.debug("a task failed", exc_info=error)
            self.statistics.note("last_failure", repr(error))
        return error is not None
