"""Progress and notices, on standard error. A terminal gets one live line; a log gets a line now and then."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from tasks.logs import forwarded_to
from tasks.ticker import Ticker

if TYPE_CHECKING:
    from railrota.pipeline import Progress

LOGGING_EVERY = 15.0  # seconds


def say(lines: Iterable[str], prefix: str = "") -> None:
    """Print a result. Users' text may hold control characters, which are not for the terminal to obey."""
    from railrota.present.text import printable  # late, so that progress shows before pandas has loaded

    for line in lines:
        print(prefix + printable(line))


class Terminal:
    """A run's listener, which also shows its notices and warnings, for as long as it is entered."""

    def __init__(self, ends: float, quiet: bool = False) -> None:
        self._ends = ends
        self._quiet = quiet
        self._live = sys.stderr.isatty() and not quiet
        self._stage = "starting"
        self._progress: Progress | None = None
        self._writing = threading.Lock()
        self._stack = ExitStack()

    def __enter__(self) -> "Terminal":
        self._stack.enter_context(forwarded_to(self._tell))
        self._ticker = Ticker(0.25 if self._live else LOGGING_EVERY, self._show)
        return self

    def __exit__(self, *_: object) -> None:
        self._ticker.stop(wait=1)
        self._write("")
        self._stack.close()

    def began(self, stage: str) -> None:
        self._stage = stage
        self._show()

    def progressed(self, progress: "Progress") -> None:
        self._progress = progress

    def _tell(self, level: int, text: str) -> None:
        shown = "".join(each if each.isprintable() else " " for each in text)
        self._write(f"{'warning' if level >= logging.WARNING else 'note'}: {shown}\n")

    def _show(self) -> None:
        if self._quiet:
            return
        cost, bound = (self._progress.cost, self._progress.bound) if self._progress else (None, None)
        figures = "".join(
            f"  {name} {'-' if value is None else f'{value:,.0f}':<11}"
            for name, value in (("cost", cost), ("bound", bound))
        )
        line = f"{self._stage:<11}{figures}  {max(0, self._ends - time.monotonic()):.0f} s left"
        self._write(line[: shutil.get_terminal_size().columns - 1] if self._live else line + "\n")

    def _write(self, text: str) -> None:
        with self._writing:
            sys.stderr.write(("\r\x1b[K" if self._live else "") + text)
            sys.stderr.flush()
