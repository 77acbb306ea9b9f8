"""The constants of the exact model."""

MOST_TRIPS, MOST_CHOICES = 200, 12_000  # of a small case; the second as `is_small` estimates them
MOST_SERVICES = 3  # every set of them is a choice in every stand
FIRST_SHARE, FIRST_WORK = 0.75, 20.0  # before any other search: the smaller of the two

FRUITLESS_SHARE = 0.4  # after which a case of many trips and no plan yet goes on to the other searches
MENDING_MOVES = 1_500  # for each slot

RELAXATION_SHARE, PRUNING_SHARE, PLAN_SHARE = 0.8, 0.2, 0.1
NODES = 400, 4_000, 400  # for one model in turn, the last by branch and cut; then four times as many
PLAN_NODES = 100
STEPS_IN_ROUND = 8
DEADLINE_PASSAGES = 4_000  # in a layer; with more, deadlines are rounded
FEW_RUNS = 60  # trips and ways to run empty, up to which services have deadlines from the start
FEW_TRIPS = 45  # up to which a plan is sought among all stands of its trains
CHECKED_AT_ONCE = 40  # trips up to which depots are checked before every departure from the start
MOST_TIMES = 6  # early ones, and as many late ones, that are tried for an empty run
