"""The constants of the methods, and their integer solves."""

ROUND_NODES = 100  # of branch and bound
EXACT_TRIPS, EXACT_GAP = 300, 2e-6  # up to this size the search goes on past `OPTIMAL_GAP`, to the last cent

# Closing the gap
SOON_CLOSED, CLOSABLE = 6_000, 30_000  # columns up to which branch and bound is quick, and has a chance
CLOSING_GAP = 1e-7
FIRST_CORE = 8  # columns for each trip
CORE_GAP, CORE_SHARE = 1e-3, 0.7  # a flow this near its relaxation is worth solving cores for
FORGET_ORDER_SHARE, UNORDERED_CLOSING_SHARE = 0.1, 0.8
FEW_COLUMNS, OTHER_TRIES, OTHER_SHARE = 3_000, 10, 0.25  # for the next best compositions
LAST_SOLVE_SHARE, LAST_CHECK_WORK = 0.97, 0.5  # the rest turns the last flow into a plan

# auto
SELECTING_RELAX_SHARE = 0.05
FIRST_SELECTION_SHARE, FIRST_SELECTION_WORK = 0.8, 30.0  # the smaller of the two
SINGLE_FLOW_SHARE, FIRST_FLOW_SHARE = 0.25, 0.65  # the first where annealing does the rest
LONG_ALLOCATION = 1_500  # trips
# Its first coolings, as heat and moves for each slot: a hot one brings cancelled trips back.
LONG_COOLINGS, LONG_COOLING_SHARE = ((0.02, 400), (0.06, 10_000)), 0.35
EARLY_CLOSING_SHARE, EARLY_CLOSING_SHARE_BY_UNIT = 0.6, 0.1  # the second with rules that follow a unit
SELECTION_SHARE, SELECTION_SHARE_BY_UNIT = 0.98, 0.6
# The less of the cost the flow sees, the more time the search on rotations needs.
DIVES_SHARE, DIVES_SHARE_BY_UNIT, DIVES_SHARE_WITH_SERVICES = 0.9, 0.7, 0.4
SUBPROBLEMS_SHARE = 0.35

# A cold solve
GOOD_START = 0.02
TRUSTED = 2_000  # columns beyond which a rounded solution that meets its bound is not worth a solver's time
ROUNDING_SHARE = 0.7

# aggregate
MERGED_TOLERANCE, TYPED_GAP = 1e-5, 1e-4
MERGED_RELAX_SHARE, MERGED_SHARE, TYPED_SHARE = 0.2, 0.35, 0.4

# colgen
FIRST_TURNS = 90 * 60  # seconds: the turns with which the master starts
FIRST_ERROR, FINEST = 0.1, 2e-5  # a master is solved only as finely as the missing turns warrant
ROUND_SHARE = 0.04  # of the time, for one solve of a master that is too large to finish
GENERATION_SHARE, DIVE_SHARE, BOUND_SHARE = 0.55, 0.6, 0.6
FINER, LONGER = 5, 4  # a master against the error so far; the turns, when the short ones are too few

# direct
DIRECT_CHECK_WORK = 3.0  # the most that is kept for the plan

# The methods on the integer model by unit
NEAREST = 12  # departures for each arrival, in a part
FIRST_PENALTY, STRICT_PENALTY = 5, 100  # in trips' costs, and in those first penalties
INITIAL_SHARE, INITIAL_FLOW_SHARE, STRICT_SHARE = 0.1, 0.3, 0.1
PENALTY_RISE, PENALTY_STEPS = 10, 5
PENALTY_SHARE = 0.4
GROUP_TRIPS = 70
GROUP_PATIENCE = 12  # rounds without a better plan
GROUP_SIZES, TRAIT_NOISE = (0.7, 1.3), 0.1
WINDOWS = 7  # in a horizon, each two steps long: two days of a week
