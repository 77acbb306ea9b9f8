"""The constants of the subproblems of a whole flow."""

WORK = 2.0  # for one subproblem
DIVE_TIMES = 8  # so much longer for a dive, which mostly needs less than half of that
# Quick dives gain most from a fair flow, slow ones from a good one. They slow down by one more time
# whenever dives have covered every trip so often.
SWEEPS, SLOWEST = 6, 8
NODES = 300
MOST_COLUMNS = 400_000
REACHES = 5, 15, 60  # a column's reduced cost may be so many trips' share of the gap
MOST_ELITES = 16
MEMORY = 0.8  # of a neighbourhood's gains and times, after each use
PATIENCE = 60  # fruitless subproblems in a row, on two workers
STALLING = 15  # of those, for which each later one gets its time once more
FIRST_TRIPS, CROSSOVER_TRIPS, STATION_DIVE_TRIPS, HOUR_DIVE_TRIPS = 40, 250, 350, 200  # the sizes at first
GROWTH, SHRINKAGE = 1.15, 0.85  # of the size, after a quick subproblem and after a slow one
FEWEST_TRIPS, MOST_TRIPS = 8, 1.5  # the second is a share of all
PARENTS = 2, 6  # elite plans in a crossover: the fewest, and one more than the most
EXPLORING = 0.7  # of the mean rate of gain, which every neighbourhood is credited with
CHECK_SHARE = 1 / 8  # of the time, for turning flows into checked plans
UNORDERED_SHARE = 0.88  # the rest mends what the order of units costs
SHORTEST = 0.15  # of a subproblem's time: with less left, none starts

# Regions
WIDENINGS = 2, 12  # some hours are cut from so many times the trips
EARLIER, LONGER = 4, 1.5  # they begin that fraction earlier, and last so much longer
ENOUGH = 0.7  # of the trips wanted, among a region's stations
CHAIN_TRIPS = 4, 24
CHAIN_NOISE = 0.3, 1.0  # on how far apart the chains start
