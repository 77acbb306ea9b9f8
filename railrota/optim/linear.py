"""The compiled code for linear programs: the first-order method, its duals and the network simplex."""

import numpy as np
from scipy.sparse import csc_array

from railrota.optim.duals import mended
from railrota.optim.kernel import Kernel
from railrota.optim.network_simplex import NetworkSimplex
from railrota.optim.pdhg import Pdhg
from railrota.optim.program import Program


def _solve_sample() -> None:
    """One unit flows along one arc."""
    one, demand = np.ones(1), np.array([-1.0, 1.0])
    program = Program(csc_array(demand[:, None]), one, one, np.ones(1, bool), demand, demand)
    NetworkSimplex(program).advance()
    pdhg = Pdhg(program, 1.0, None, np.zeros(2))
    pdhg.advance()
    mended(program, pdhg.duals)


LINEAR = Kernel("code for linear programs", _solve_sample)
