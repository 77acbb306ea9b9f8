"""Whoever waits for a run: the terminal, or Prefect's UI."""

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from railrota.job import Reading

if TYPE_CHECKING:
    from railrota.pipeline import Progress


class Listener(Protocol):
    def began(self, stage: str) -> None: ...
    def progressed(self, progress: "Progress") -> None: ...


@dataclass
class Caller:
    """The time limit counts from `started`, and leaves `closing` seconds for what follows the last stage.

    A dated feed's dates count from `due`, and `now` stands in for the clock.
    `mishaps` gathers what went wrong without ending the run.
    `on_timetable` hears of the dates and the timetable as asked for, and again once they are chosen.
    """

    started: float = field(default_factory=time.monotonic)
    closing: float = 0.0
    listeners: list[Listener] = field(default_factory=list)
    due: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC))
    now: dt.datetime | None = None
    mishaps: list[str] = field(default_factory=list)
    on_timetable: Callable[[Reading, str | None], None] = lambda reading, url: None
