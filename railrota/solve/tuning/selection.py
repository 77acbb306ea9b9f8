"""The constants of the search on train selection."""

# The cooling schedule
STAGES = 400
HOT = 0.22  # of `Scale.large`: where the fleet melts
# Over a whole schedule, the logarithm of a penalty rises or falls by this while its rule is broken or kept.
# Faster changes stir the solution as heat would.
RISE, FALL = 9.0, 2.0
LATE = 0.85  # of the schedule; from here on penalties only rise, and faster
FROZEN = 0.08  # the last share of the schedule, in which the temperature falls to nothing
COLDEST, WARMEST_COLD = 1 / 1000, 1 / 25  # of `Scale.large`: the range of the last temperature
# Of that too: the first penalties for seats, balance, no depot, a through train that is cut, an exclusion,
# and a fleet limit by day.
PENALTIES = 0.35, 0.25, 0.35, 0.35, 0.35, 0.3
DISCOUNT = 0.8  # on idle units, at first
DISCOUNT_ENDS, MARKUP_ENDS, GUIDANCE_ENDS = 0.8, 0.75, 0.9  # in the schedule
TURN_HOPE, FLEET_HOPE, TOLL = 0.1, 1.3, 1.5  # of `Scale.large`
LATE_RISE, FLOOR_RISE = 4, 4

# The relaxation as a guide
SURPRISE = 0.1  # the weight of how rarely the relaxation gives a trip these units
DISTANCE = 0.15  # and that of the squared distance from its mean units by type
RARE = 0.03

# The tables
MOST_TURNS = 48  # direct turns that are tried from one arrival: the shortest
BUSY = 0.15  # of the horizon: a unit that is needed for less counts as partly idle
LONGEST_SLOT = 3600  # seconds; the night's pause in the timetable counts for no more

# Reheating
LINES = (1, 2, 3, 5)
HOURS = (8, 24)
STARTS = (0.0, 0.3, 0.5, 0.7)  # in the cooling schedule
REHEAT_EFFORT = 4000  # moves for each trip
# While a rule is broken, mending comes first: mostly one line, quickly, at dearer penalties.
HASTY_CHANCE, HASTY_EFFORT, STRICTER = 0.85, 400, 3.0
REHEAT_STAGES = 100

# Tasks on the workers. Their speed is measured as they go.
TASK_SECONDS = 2.0  # seconds that a task should take
ROUND = 300_000  # moves in a task when rounds are counted, and in the first one
LEAST_TASK = 1 / 50  # of a whole one
CHECK_SHARE = 1 / 10  # of the time, for checking plans and mending their turns
LAST_CHECK_WORK = 0.3  # is kept for the last plan

# The whole search. Efforts are moves for each trip in one cooling.
FIRST_EFFORTS = 500, 5_000  # until there is a plan; if these break rules, other methods get the time
LEAST_EFFORT, MOST_EFFORT = 5_000, 200_000
WORK_BEFORE_DIVES = 0.015  # of annealing, for each trip
TRIES = 3  # so short an annealing may end with every cooling outside the rules
# Fruitless new starts, and the work that one needs. Where branch and bound has a chance, it gets the rest.
AGAIN, AGAIN_IF_CLOSABLE = (3, 10.0), (1, 100.0)
ELITES = 10  # coolings, where there is time: subproblems gain more from many than from one long one
DRAWN_ELITES = 3  # and these are drawn from the relaxation
FIRST_COOLING_SHARE, FIRST_POLISH = 0.7, 1 / 3  # the second is of the cooling's moves
COOLINGS_SHARE, LONGEST_COOLING_SHARE, POLISH = 0.75, 0.8, 1 / 6
SHARE_BEFORE_SUBPROBLEMS, SHARE_ALONE = 0.25, 0.4
