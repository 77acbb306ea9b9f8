"""The penalty method: maintenance, restaurant and orientation at a price that rises until they are kept."""

from railrota.solve import bounds
from railrota.solve.rotations.integer.starts import (
    anneal_briefly,
    first_penalty,
    initial_plan,
    penalised_plan,
)
from railrota.solve.search import Search

RISE, STEPS = 10, 5

relax = bounds.relax
first_plan = initial_plan


def improve(search: Search) -> None:
    for step in search.rounds():
        if (
            penalised_plan(search, first_penalty(search.network) * RISE**step, 0.4 * search.left())
            or step + 1 == STEPS
        ):
            break


def close(search: Search) -> None:
    """Where no price was high enough in time, annealing mends the last attempt or says what fails."""
    anneal_briefly(search)
