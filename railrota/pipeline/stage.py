"""What a stage declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

Frames = dict[str, pd.DataFrame]
State = TypeVar("State")


@dataclass(frozen=True)
class Stage(Generic[State]):
    """`name` is for the store and the records, and `title` for people. `reads` and `writes` name artifacts.

    `store` gives the artifact, or None if the stage was cut short and must not be taken for finished.
    `restore` takes the place of `run` when the artifact is there; a stage without it always runs.
    """

    name: str
    title: str
    reads: str
    writes: str
    run: Callable[[State], None]
    store: Callable[[State], Frames | None] | None = None
    restore: Callable[[State, Frames], None] | None = None
