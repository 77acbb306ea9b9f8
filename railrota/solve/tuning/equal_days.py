"""The constants of planning a week by its equal days."""

AS_BUSY = 0.85  # of the equal days' running hours: a day that needs the whole fleet too
LIKE_THE_DAY = 0.25  # of a diagram's price: the reward for an arc of another day that the equal days use too

LARGE = 700_000  # columns from which a week is planned by its days first
LESS_CRUDE = 3e-3  # the error for an early flow, where a crude relaxation gives none
FAIR = 3e-4  # the error at which the relaxation of the day, or of the rest, is good enough to dive from
RELAX_SHARE = 0.12  # for each of those, at most
DAY_SHARE, REST_SHARE = 0.22, 0.4  # a gain in the day counts several times, but the rest is larger
PRICED_SHARE = 0.3  # for both, in a smaller week with a price on diagrams
TIE_SHARE, TIE_WORK = 0.5, 10.0  # and in one without, at the end: the smaller of the two
MENDED = 1.03  # times the best flow: what a plan made from it costs at most
FEWEST_DAYS_HELD = 3  # on which a diagram is worked, for the search on rotations to leave it alone
AMPLE = 2  # times the units that could ever be under way at once: more than any plan has
