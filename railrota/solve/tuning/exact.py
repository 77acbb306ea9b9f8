"""The constants of the exact model."""

MOST_TRIPS, MOST_CHOICES = 200, 12_000  # of a small case; the second as `is_small` estimates them
MOST_SERVICES = 3  # every set of them is a choice in every stand
FIRST_SHARE, FIRST_WORK = 0.75, 20.0  # before any other search: the smaller of the two

RELAXATION_SHARE, PRUNING_SHARE, PLAN_SHARE = 0.5, 0.2, 0.15
FIRST_NODES, PLAN_NODES = 300, 150  # of plain branching; the first doubles whenever it was too few
STEPS_IN_ROUND = 8
FIRST_EMPTIES = 100  # ways to run empty, beyond those of the best flows, once units are followed
DEADLINE_PASSAGES = 8_000  # in a layer; with more, deadlines are rounded
FEW_TRIPS = 45  # up to which a plan is sought among all stands of its trains
CHECKED_AT_ONCE = 40  # trips up to which depots are checked before every departure from the start
MOST_TIMES = 6  # early ones, and as many late ones, that are tried for an empty run
