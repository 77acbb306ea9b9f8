"""The constants of relaxations and their cuts."""

# Solving a relaxation. Sizes are matrix entries.
TINY_ENTRIES = 20_000  # not worth loading compiled code for
SMALL_ENTRIES = 150_000  # HiGHS solves it to the end soon
HIGHS_WORK = 8.0  # for 100,000 entries
BLOCKS_BETWEEN_LOOKS = 6  # between two looks at the bound
HIGHS_GROWTH = 1.6  # the power of the size by which that grows
BALANCED = 2, 10  # the gap of a first-order solve over what its missing flow would cost
REBALANCE, SLOWEST_DUALS = 0.7, 0.1  # of the duals' pace: a step, and the least
TOLERANCE = 2e-6
MISSING_FLOW = 0.05  # the weight in the error of the flow that each trip lacks

# Cuts
CUT_SLACK = 0.05  # a cut with more room than this, and no price, is dropped
CUTS_OF_CUTS = 400_000  # matrix entries up to which a new cut may be made of earlier ones

# Work that moves to a worker in another process
WORTH_SENDING = 100_000  # columns
REMOTE_STEP = 1.5  # seconds between two reports of a relaxation

# Pricing on the workers
PARTS_PER_WORKER = 2  # so that no worker ever holds more than a share of the turns
PRICING_TRIES = 3
FILTER_SAMPLE = 2_000  # columns that tell whether the filter would pay

# Raising the bound
ROUGH, FINE = 5e-4, 1e-4  # errors at which a relaxation is good enough to dive from, and to cut
WORTH_SHRINKING = 0.8
AT_ONCE = 30_000  # columns up to which the search waits for a bound
BLOCKS_BETWEEN_CUTS = 24  # between two rounds of cuts
CUT_PATIENCE, TRIFLE = 8, 0.004  # it ends once so many rounds have closed less than this share of the gap
WIDEST_GAP = 0.02  # that this share is taken of
RELAX_SHARE, RESUME_SHARE = 0.25, 0.1  # for the rough solve that the search waits for
CRUDE, CRUDE_SHARE = 0.1, 0.4  # the error, and the share of that solve, at which an early plan is made
AT_ONCE_SHARE = 0.15
FINE_SHARE, LAST_DIGITS_SHARE = 0.6, 0.1  # of the bound's own time: before the cuts, and after useless ones
LOOKS_IN_A_ROUND = 10

# The moments at which the bound tests a depot's capacity
MOMENTS_APART = 900  # seconds of the timetable
PRICED, OVERFULL = 1e-3, 0.2  # of a trip's cost, and of a unit
REFINEMENTS = 4
WORTH_REFINING = 1e-3  # of the bound: what it still lacks of the relaxation for plans
REFINING_SHARE = 0.35  # of the bound's time, for each solve
