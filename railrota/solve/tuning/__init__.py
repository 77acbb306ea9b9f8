"""Every share of time, size and threshold that steers the search, by the part that it steers.

A `_SHARE` is one of the time that is left. `_WORK` is in the units of `solve.speed`, never in seconds.
The chances of the moves inside the compiled searches stay with those moves.
"""
