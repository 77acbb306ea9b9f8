"""Whoever waits for a run: the terminal, or Prefect's UI."""

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from railrota.solve.search import Progress
    from tasks.run import PlanningRun


class Listener(Protocol):
    def began(self, stage: str) -> None: ...
    def progressed(self, progress: "Progress") -> None: ...


@dataclass
class Caller:
    """The time limit counts from `started`, and leaves `closing` seconds for what follows the last stage.

    Afterwards the finished `run` is here, or the `error` that ended it.
    """

    started: float = field(default_factory=time.monotonic)
    closing: float = 0.0
    listeners: list[Listener] = field(default_factory=list)
    run: "PlanningRun | None" = None
    error: Exception | None = None
