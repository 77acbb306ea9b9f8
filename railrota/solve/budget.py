"""How long a search may go on: in time, in rounds, and until its gap is closed."""

import time
from collections.abc import Callable, Iterator
from itertools import count

from railrota.optim.program import Effort
from railrota.solve.options import Options
from railrota.solve.tuning import methods as tuning


class Budget:
    def __init__(self, options: Options, deadline: float, closed: Callable[[], bool]) -> None:
        self._options, self._deadline, self._closed = options, deadline, closed
        self.round = 0
        self.stopped = ""  # the reason

    @property
    def counted(self) -> bool:
        """Whether loops end by a count of rounds. The clock then steers nothing, so that a run repeats."""
        return self._options.rounds is not None

    def left(self) -> float:
        return 0.0 if self.stopped else self._deadline - time.monotonic()

    def running(self) -> bool:
        return self.left() > 0 and not self._closed()

    def rounds(self) -> Iterator[int]:
        for number in count() if self._options.rounds is None else range(self._options.rounds):
            if not self.running():
                return
            self.round += 1
            yield number

    def stop(self, reason: str) -> None:
        self.stopped = self.stopped or reason

    def effort(self, seconds: float, gap: float = Effort.gap) -> Effort:
        """For branch and bound, in which a round is so many nodes."""
        options = self._options
        nodes = None if options.rounds is None else tuning.ROUND_NODES * options.rounds
        return Effort(seconds, options.solver, options.seed, nodes, gap)
