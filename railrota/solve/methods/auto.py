"""The default: a relaxation for the bound, compiled local search for plans, and CBC for the rest."""

from railrota.solve import bounds, flows, kernels, redive, rotations, selection
from railrota.solve.search import Search


def relax(search: Search) -> None:
    if search.network.follows_units:
        kernels.ROTATIONS.start()
    bounds.relax(search, share=0.05 if _selects_trains(search) else 0.25)


def first_plan(search: Search) -> None:
    if _selects_trains(search):
        selection.select_first(search, min(0.8 * search.left(), 30))
        if search.best is not None:
            return
    if _anneals_alone(search):
        flows.first_flow(search, share=0.25)
    else:
        flows.first_flow(search, share=0.65, dives_follow=not selection.suits(search.network))


def filter(search: Search) -> None:
    flows.filter_columns(search)


def improve(search: Search) -> None:
    by_unit, selecting = search.network.follows_units, selection.suits(search.network)
    if flows.columns_left(search) <= flows.SOON_CLOSED:  # small cases end here
        flows.close(search, (0.1 if by_unit else 0.6) * search.left())
    flowing = not search.model.settled and not _anneals_alone(search)
    if selecting and not search.model.settled:
        selection.anneal_and_blend(search, (0.6 if by_unit else 0.98) * search.left(), blending=flowing)
    elif flowing:
        # The less of the cost the flow sees, the more time the search on rotations needs.
        seconds = (0.4 if len(search.network.services) else 0.7 if by_unit else 0.9) * search.left()
        if not (redive.suits(search.model) and redive.improve_by_dives(search, search.model, seconds)):
            flows.improve_flow(search, 0.35 * search.left())
    if by_unit or not (selecting or search.model.settled):
        rotations.improve_rotations(search)


def close(search: Search) -> None:
    if search.network.follows_units:
        rotations.close_rotations(search)
    if flows.columns_left(search) <= flows.CLOSABLE or search.best is None:
        flows.close(search, search.left())
    flows.try_other_compositions(search)


def _selects_trains(search: Search) -> bool:
    return bool(search.network.trips.optional.any()) and selection.suits(search.network)


def _anneals_alone(search: Search) -> bool:
    """Single units on given trips: the first flow is near its bound, and the rest is for annealing."""
    network = search.network
    return network.follows_units and network.compositions.size.max() == 1 and not network.trips.optional.any()
