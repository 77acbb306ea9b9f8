"""The constants of the search on rotations."""

# A cooling
SLICES = 60  # in a cooling, at least
MOST_SLICE_MOVES = 400_000  # in one slice
RISE, FALL = 1.2, 1.07  # of a rule's price after a slice in which it was broken, or kept
MENDING_SLICES, MENDING_PACE = 40, 2  # after it, while a rule is broken; how fast its price rises then
LOOSE = 0.7  # of a loose cooling
FEWEST_SLICE_MOVES = 500
GENTLEST = 20  # times `SLICES`: up to so many slices, a longer cooling moves its prices more gently
# The prices of broken rules, in typical costs of a trip.
TURN_PRICE, MISFIT_PRICE = 1000, 5  # at first
CARRIED_PRICE, DEAREST = 20, 1e4  # the most at the start of a cooling, and ever
UNIT_FLOOR, TYPE_FLOOR = 1e3, 5  # the least for a unit too many, and in a firm cooling for one of a type
LEAST_SCALE = 0.05  # of a unit's cost: a typical cost is no less

# Coolings until there is a plan
HOT, WARM, COLD = 0.06, 0.02, 0.007  # temperatures, as shares of a typical trip's cost
FIRST_MOVES = 400  # for each slot
GROWTH = 5
MOST_MOVES = 500_000  # for each slot
TINY = 40  # trips: the integer model is likely to be done before the kernel is even loaded
SMALL = 120  # slots: a case that a few fruitless coolings settle
PATIENCE = 7  # fruitless coolings that settle any case
SMALL_PATIENCE, SMALL_HEAT = 3, 5  # a small case has few plans, with high walls between them
FEWEST_SLOTS = 50  # that moves are counted for
REPAIR_MOVES, REPAIR_SLICES = 200, 10  # for each slot of a flow that is to become a plan
TINY_SHARE, EARLY_SHARE, COOLING_SHARE = 0.2, 0.15, 0.93  # the integer model, the first cooling, a later one
CHECK_SHARE = 1 / 20  # of the time, for checking plans
FEW_PAIRS = 4  # of coupled portions, which are also parted one at a time

# Trials side by side
HEATS = 0.03, 0.01, 0.02, 0.05  # in turn: which of them pays depends on the case, and on how far it has come
COOLING = 6  # the first temperature over the last
PACE = 0.4  # of the rules' prices: a sudden rise forces the first remedy rather than the cheapest
TRIAL_MOVES, TRIAL_GROWTH = 1000, 0.03  # for each slot, and what each further trial adds to that
MOST_TRIAL_MOVES = 6_000_000
SPARE = 1  # trials to look back beyond one for each worker, so that none waits for the slowest
STALE, TRIAL_PATIENCE = 14, 200  # fruitless trials after which it starts anew, and gives up
TRIAL_SHARE, LEAST_TRIAL_WORK = 0.9, 0.5  # the most time for a trial, and the least

# The assignment, and the integer model by unit
MOST_ASSIGNED_TRIPS = 3_000  # the matrices are square
MOST_PROVED_TRIPS = 200
NODES = 2_000  # of a solve that must repeat exactly
PART_WORK = 15  # for one part
MOST_LINKS = 12_000  # beyond this, each arrival is offered its nearest departures only
FEWEST_NEAREST = 8
INTERPRETED_MOVES = 50  # in a slice, while the search is not yet compiled
MOST_INTERPRETED_STEPS, INTERVALS_PLACED = 200_000, 4  # some ten seconds; intervals walked around a link
