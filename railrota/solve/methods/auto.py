"""The default: a relaxation for the bound, compiled local search for plans, and CBC for the rest."""

from railrota.solve import flows, rotations, selection
from railrota.solve.search import Search


def relax(search: Search) -> None:
    if search.network.follows_units:
        rotations.start_compiling(search.network)
    flows.relax(search, share=0.03 if _selects_trains(search) else 0.25)


def first_plan(search: Search) -> None:
    if _selects_trains(search):
        selection.improve_selection(search, min(0.1 * search.left(), 4))
        if search.best is not None:
            return
    if search.network.templates or not _anneals_alone(search):
        flows.first_flow(search, share=0.4 if search.network.follows_units else 0.6)


def filter(search: Search) -> None:
    flows.filter_columns(search)


def improve(search: Search) -> None:
    if flows.closable(search):  # small cases end here
        flows.close(search, (0.1 if search.network.follows_units else 0.5) * search.left())
    if selection.suits(search.network) and not search.model.settled:
        selection.improve_selection(search, (0.4 if search.network.follows_units else 0.85) * search.left())
    if not search.model.settled and not _anneals_alone(search):
        flows.improve_flow(search, (0.3 if search.network.follows_units else 0.95) * search.left())
    if search.network.follows_units:
        rotations.improve_rotations(search)


def close(search: Search) -> None:
    if search.network.follows_units:
        rotations.close_rotations(search)
    if flows.closable(search) or search.best is None:
        flows.close(search, search.left())


def _selects_trains(search: Search) -> bool:
    return bool(search.network.trips.optional.any()) and selection.suits(search.network)


def _anneals_alone(search: Search) -> bool:
    """Single units on given trips: the search on rotations makes its own start, and a flow would not help."""
    network = search.network
    return network.follows_units and network.compositions.size.max() == 1 and not network.trips.optional.any()
