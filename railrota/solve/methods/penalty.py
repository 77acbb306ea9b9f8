"""The penalty method: maintenance, restaurant and orientation at a price that rises until they are kept."""

from railrota.hypergraph.build import FLOW
from railrota.solve.bounds import raising
from railrota.solve.methods.method import Method
from railrota.solve.methods.starts import (
    anneal_briefly,
    first_penalty,
    initial_plan,
    penalised_plan,
)
from railrota.solve.rotations.integer.model import UNIT_MODEL
from railrota.solve.search import Search
from railrota.solve.tuning import methods as tuning


def improve(search: Search) -> None:
    for step in search.budget.rounds():
        if (
            penalised_plan(
                search,
                first_penalty(search.network) * tuning.PENALTY_RISE**step,
                tuning.PENALTY_SHARE * search.budget.left(),
            )
            or step + 1 == tuning.PENALTY_STEPS
        ):
            break


# Where no price was high enough in time, annealing mends the last attempt or says what fails.
METHOD = Method(
    "penalty",
    (FLOW, UNIT_MODEL),
    relax=raising.relax,
    resume=raising.resume,
    first_plan=initial_plan,
    improve=improve,
    close=anneal_briefly,
)
