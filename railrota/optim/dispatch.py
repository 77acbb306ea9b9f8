"""What a solver's process runs. Imports are late, so that it loads only the solver that it is asked for."""

from dataclasses import replace

from railrota.arrays import Floats
from railrota.optim.program import Effort, Program, Solution

ROUNDING = "rounding"  # not a solver: a quick whole solution to start one from


def modules_for(effort: Effort) -> list[str]:
    return [f"{__package__}.{name}" for name in ("dispatch", effort.solver, *["cutting"] * effort.cutting)]


def run(program: Program, effort: Effort, until: float, start: Floats | None) -> Solution:
    if effort.solver == ROUNDING:
        from railrota.optim.rounding import round_off

        return round_off(program, until, effort.seed)
    if effort.solver == "cbc":
        from railrota.optim.cbc import solve
    else:
        from railrota.optim.highs import solve
    if effort.cutting and start is not None:
        from railrota.optim.cutting import solve_with_cuts
        from railrota.optim.parity import CUTS

        if CUTS.ready():  # this process would be killed at its limit before it had compiled them
            return solve_with_cuts(
                lambda part, warm: solve(part, effort, until, warm), program, start, until, effort.seed
            )
    return solve(program, replace(effort, cutting=False), until, start)
