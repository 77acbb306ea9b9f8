"""Figures about a search, for its summary. The search writes them and never reads them."""

from typing import Any


class Statistics:
    def __init__(self) -> None:
        self._figures: dict[str, Any] = {}

    def note(self, name: str, value: Any) -> None:
        self._figures[name] = value

    def count(self, name: str, more: int = 1) -> None:
        self._figures[name] = self._figures.get(name, 0) + more

    def figures(self) -> dict[str, Any]:
        return dict(self._figures)
