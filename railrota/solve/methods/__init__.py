"""A method is a module here with a function for each stage that it has work for."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railrota.solve.search import Search

METHODS = ("auto", "direct", "aggregate", "colgen", "full", "penalty", "decompose", "lns")


def stage_of(method: str, stage: str) -> Callable[["Search"], None]:
    """Unless it says otherwise, a method builds the whole hypergraph."""
    default = import_module("railrota.solve.flows").build if stage == "hypergraph" else lambda search: None
    return getattr(import_module(f"{__name__}.{method}"), stage, default)
