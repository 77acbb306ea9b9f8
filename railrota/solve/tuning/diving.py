"""The constants of rapid branching."""

from typing import NamedTuple


class Pace(NamedTuple):
    growth: float  # of the prices in a step
    late: int  # the step from which settled choices no longer make room
    few: int  # open choices that may be left
    least: int = 0  # steps

    def slowed(self, times: float) -> "Pace":
        return self._replace(growth=self.growth ** (1 / times), late=int(self.late * times))


# The steps of rapid branching
SURE, LIKELY, DECIDED = 0.95, 0.7, 0.55
RELAXED_CHOICE = 220_000  # columns beyond those in use, by reduced cost
STEPS_BETWEEN_CUTS, STEP_BLOCKS = 2, 4
LAST_STEPS = 20  # once it is late
EASY, DEAREST = 0.15, 1e4  # of a trip's cost: the price of straying from a settled choice, and from any
NOISE = 0.1
REGULAR_PUSH = 0.1  # of a trip's cost, at most: single units' regular turns are nudged to be made or left
# An arc is let off this much of the price for each whole of it in use. A choice is then kept from spreading
# long before it is made to take sides. With one price for all, dives ended 0.5 % dearer.
LENIENCE = 1.5
# The duals' ways, in trips' costs. While they are short the flow is quick to follow; as prices rise, the
# duals must keep up, or halves of units would come from nowhere.
DUAL_WAYS, DUAL_GROWTH = (0.33, 3.3), 0.17
LEAST_STRAYING = 0.02  # of the price, which even a much used arc pays
LATE_SHARE = 0.7  # of its time, from which a dive is late whatever its step
ROUTES, EMPTY_RUNS = 0.25, 0.5  # of the extra columns left: the most that these kinds may take
IN_USE, IN_DOUBT = 1e-4, 1e-3  # flows that count as some

# Fitting together the legs of through trains, and the arcs by which a coupled train waits
WAITING, WAITING_WANTED = 0.05, 0.3  # flows from which such an arc may be used, and is worth using
FITTING_COST = 0.1  # of a reduced cost in trips' costs, against a whole of flow
FITTING_WORK = 10.0

# Completing a flow whose plain form overfills a depot
PRICE_RISES = 4, 7, 10  # after so many plain flows a solver tries them
FIRST_RISE, RISE_GROWTH = 0.02, 2.0  # the first is in trips' costs
STANDBY_PAY = 0.95  # of a unit's cost, at most
PEAKS_APART = 3 * 3600  # seconds of the timetable
LIMITS_WORK, LIMITS_GAP = 0.004, 2e-4  # the work is for each trip

# One dive
SMALL, ROUNDABLE = 10_000, 300  # columns, or open choices, that rounding can deal with by itself
NEARLY_WHOLE, FREE = 100, 0.005  # open choices; and a reduced cost that is as good as none, in trips' costs
FEW_NODES = 200
LARGE = 100_000  # columns from which a plain flow completes a dive, rather than a solver
WHOLE_CHOICES = 20_000, 60_000, 250_000  # columns beyond those in use, by reduced cost
FIRST_PRICE = 0.02
PACE = Pace(growth=1.25, late=35, few=4)
PART_PRICES, HELD = (0.005, 0.01, 0.03), 1.0  # the first price within a part, one of these; and outside it
PART_PACE = Pace(growth=1.15, late=45, few=6, least=6)
HOPELESS = 0.003  # a dive in a part that has become so much dearer than its start does not come back
NEAR = 1e-3  # the gap at which a dive is content
FIRST_BRANCHING_SHARE, BRANCHING_SHARE = 0.7, 0.9  # without a flow to fall back on, and with one
SOLVE_SHARE = 0.7  # for each solve of the rest but the last
PART_SHARES = 0.8, 0.25, 0.125  # of a part's time: branching, solving the rest, crossing with the start
SLOWER_PRICES = 0.65  # the power by which a slower dive starts dearer, and takes longer
FAVOURED = 0.01  # the flow from which a train stays in the solve that follows
FINE_GAP = 1e-5

# Repeated dives. The share of the horizon that is loosened, and the first price of straying there: a dive
# with a larger share seldom beats the flow that it starts from.
LOOSENINGS = (0.15, 0.004), (0.3, 0.004), (0.2, 0.01), (0.3, 0.02)
HELD_ELSEWHERE = 0.3
SLOW_DUALS = 0.3  # of their usual pace
GENTLE_PRICE, GENTLE_TIMES = 0.005, 1.5  # the first dive with those: its first price, and how much slower
AGAIN = Pace(growth=1.3, late=22, few=4, least=8)
PATIENCE = 24  # fruitless dives; they get slower on the way, which is better on average
FAILURE = 8  # of those, for a dive that ends without a flow
SLOWEST = 3
CHECK_SHARE = 1 / 6  # of the time, for turning flows into checked plans
HURRY_SHARE, HURRY_WORK = 1 / 3, 45.0  # the first dives gain most, and the bound can wait for them

# The first flow
FIRST_FLOW_SHARE = 0.5
UNORDERED_SHARE, NEARLY_WHOLE_SHARE = 0.7, 0.2  # of that
TURNS_SHARE, TURNS_WORK = 0.2, 5.0  # for the turns of given compositions: the larger of the two
MANY_TURNS = 300_000  # columns from which a dive finds them
