"""A compiled local search that selects trains and gives them compositions."""

from railrota.solve.selection.improve import anneal_and_recombine, improve_selection, select_first, suits

__all__ = ["anneal_and_recombine", "improve_selection", "select_first", "suits"]
