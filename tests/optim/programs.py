import numpy as np
from scipy.sparse import csc_array

from railrota.optim.program import Program

# Seat 430 people in units of 100, 160 and 220 seats.
SEATS = Program(
    csc_array([[100.0, 160, 220]]),
    cost=np.array([6.0, 9, 13]),
    upper=np.full(3, 5.0),
    integer=np.ones(3, bool),
    row_lower=np.array([430.0]),
    row_upper=np.array([np.inf]),
    constant=1.0,
)
