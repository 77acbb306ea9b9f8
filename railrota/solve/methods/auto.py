"""The default: the relaxation for the bound, compiled local search for plans, and CBC for the rest."""

from railrota.solve import flows
from railrota.solve.search import Search


def relax(search: Search) -> None:
    flows.relax(search)


def first_plan(search: Search) -> None:
    flows.first_flow(search)


def filter(search: Search) -> None:
    flows.filter_columns(search)


def improve(search: Search) -> None:
    if flows.closable(search):
        flows.close(search, 0.3 * search.left())
    flows.improve_flow(search, 0.8 * search.left())


def close(search: Search) -> None:
    flows.close(search, search.left())
