"""Slow work that is kept off the search's thread."""

import contextvars
import logging
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)


class Ticker:
    """Calls `action` every so many seconds until it is stopped. A call that fails is passed over."""

    def __init__(self, seconds: float, action: Callable[[], None]) -> None:
        self._stopped = threading.Event()
        context = contextvars.copy_context()
        self._thread = threading.Thread(target=context.run, args=(self._tick, seconds, action), daemon=True)
        self._thread.start()

    def stop(self, wait: float = 0.0) -> None:
        self._stopped.set()
        if wait:
            self._thread.join(wait)

    def _tick(self, seconds: float, action: Callable[[], None]) -> None:
        while not self._stopped.wait(seconds):
            try:
                action()
            except Exception:
                log.debug("%s failed", action, exc_info=True)
