"""The constants of the choice of shifts."""

ROUNDS = 8  # of pricing, at most
SHARE = 0.25  # of the time, for all of them
SOLVE_SHARE = 0.45  # of that, for one relaxation
ERROR = 2e-3  # at which a relaxation is good enough to price with
FIRST_FLOW_SHARE = 0.1  # for a plan on time, where no rough one can be had
IN_USE = 0.02  # of a train
NEW_SHARE, LEAST_NEW = 0.4, 200  # shifts added in one round: as a share of the trips, and at least
MOST_ARCS = 2_000_000  # for the extreme shifts of every trip, where no plan is on time
