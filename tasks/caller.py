"""Whoever waits for a run: the terminal, or Prefect's UI."""

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from railrota.pipeline import Progress


class Listener(Protocol):
    def began(self, stage: str) -> None: ...
    def progressed(self, progress: "Progress") -> None: ...


@dataclass
class Caller:
    """The time limit counts from `started`, and leaves `closing` seconds for what follows the last stage."""

    started: float = field(default_factory=time.monotonic)
    closing: float = 0.0
    listeners: list[Listener] = field(default_factory=list)
