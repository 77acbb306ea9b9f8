"""Carries notices and the library's warnings to whoever watches a run."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

LEVELS = {
    "railrota": logging.WARNING,
    "tasks": logging.INFO,
    "deployments": logging.INFO,
    "infra": logging.INFO,
}

T = TypeVar("T")
Message = tuple[int, str]


class _Forwarder(logging.Handler):
    def __init__(self, level: int, show: Callable[[int, str], None]) -> None:
        super().__init__(level)
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.levelno, record.getMessage())


@contextmanager
def forwarded_to(show: Callable[[int, str], None]) -> Iterator[None]:
    """`show` gets the level and the text of each."""
    handlers = {logging.getLogger(name): _Forwarder(level, show) for name, level in LEVELS.items()}
    for logger, handler in handlers.items():
        logger.addHandler(handler)
        logger.setLevel(min(handler.level, logger.getEffectiveLevel()))
    try:
        yield
    finally:
        for logger, handler in handlers.items():
            logger.removeHandler(handler)


def with_messages(function: Callable[..., T], *args: Any) -> tuple[T, list[Message]]:
    """On a worker: a result, and what was logged on the way to it. Other threads may serve other runs."""
    thread, messages = threading.get_ident(), []

    def keep(level: int, text: str) -> None:
        if threading.get_ident() == thread:
            messages.append((level, text))

    with forwarded_to(keep):
        return function(*args), messages
