"""Work that goes on beside the stages, such as raising the bound."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable

from railrota.solve.budget import Budget

log = logging.getLogger(__name__)


class Background:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._paused_until = budget, 0.0
        self._threads: list[threading.Thread] = []

    def start(self, work: Callable[[], None]) -> None:
        """It must end once the budget is not `running`."""
        run = contextvars.copy_context().run
        self._threads.append(threading.Thread(target=run, args=(self._guarded, work), daemon=True))
        self._threads[-1].start()

    def pause(self, seconds: float) -> None:
        """For so long the plans need every core."""
        self._paused_until = time.monotonic() + seconds

    def give_way(self) -> None:
        """Work in the background waits here during a pause."""
        behind = threading.current_thread() in self._threads
        while behind and time.monotonic() < self._paused_until and self._budget.running():
            time.sleep(0.1)

    def join(self) -> None:
        self.pause(0)
        for thread in self._threads:
            while thread.is_alive() and self._budget.running():
                thread.join(0.1)

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            if self._budget.running():  # afterwards its workers may be gone
                log.debug("the work in the background failed", exc_info=True)
                log.warning("The bound will rise no further, because the work on it failed: %r", error)
