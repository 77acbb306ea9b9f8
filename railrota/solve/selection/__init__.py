"""A compiled local search that selects trains and gives them compositions."""

from railrota.solve.selection.improve import improve_selection, select_first, suits

__all__ = ["improve_selection", "select_first", "suits"]
