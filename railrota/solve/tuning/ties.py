"""The constants of the choice among plans of equal cost."""

WORK_PER_TRIP, SHARE = 1.2e-3, 0.05  # that the search leaves for it: the smaller of the two
CHECK_SHARE = 0.4  # of that, for the check
ALIGNING_PASSES = 6
PATIENCE, PATIENCE_PER_STAND = 1_500, 6  # tries that shorten no rotation: the smaller of the two
MOST_WORK, EXCHANGE_WORK = 300_000, 30  # of shortening, in legs looked at; and what an exchange counts for
