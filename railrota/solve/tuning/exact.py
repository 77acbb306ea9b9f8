"""The constants of the exact model."""

from math import inf

MOST_TRIPS, MOST_WAYS = 200, 12_000  # of a small case; ways to run a trip, or an empty run beside one
MOST_WAYS_OF_FLOWS = 800  # where the hypergraph is exact too: with more, it is the quicker of the two
MOST_SERVICES = 3  # every set of them is a choice in every stand
FIRST_SHARE = 0.75  # before any other search
FIRST_WORK, FIRST_WORK_OF_MANY = 20.0, 6.0  # and no more than this; the second above `FEW_TRIPS`
FRUITLESS_SHARE = 0.4  # after which a case of many trips and no plan yet goes on to the other searches
MENDING_MOVES, COOLING_MOVES = 1_500, 3_000  # for each slot

RELAXATION_SHARE, PRUNING_SHARE, PLAN_SHARE = 0.9, 0.2, 0.1
NODES = 400, 4_000, 400  # for one model in turn, the last by branch and cut; then four times as many
PATIENCE = 60  # nodes after a model's first solution, as that may show already what the model lacks
PLAN_NODES = 100
STEPS_IN_ROUND, MOST_SILENT = 8, 3
DEADLINE_PASSAGES = 4_000  # in a layer; with more, deadlines are rounded
DIAGRAM_DEPTHS = inf, 4, 2, 1  # movements by which diagrams are told apart: the most that fit
DIAGRAM_PASSAGES = 20_000
FEW_RUNS = 60  # trips and ways to run empty, up to which services have deadlines from the start
FEW_TRIPS = 45  # see `has_many_trips`
CHECKED_AT_ONCE = 40  # trips up to which depots are checked before every departure from the start
MOST_TIMES = 6  # early ones, and as many late ones, that are tried for an empty run
