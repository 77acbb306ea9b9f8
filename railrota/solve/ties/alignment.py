"""Fewer diagrams: where the same run is made on several days, the same run should follow it on each."""

from collections import Counter

from railrota.solve.ties.exchanges import Exchanges
from railrota.solve.ties.legs import Leg
from railrota.solve.tuning import ties as tuning

DAY_ENDS = -1


def align_days(exchanges: Exchanges) -> None:
    """It raises the sum of the squares of how often each succession is made.

    Unlike the number of diagrams, that gains from each exchange on the way to making two of them equal.
    """
    look, fewest, kept = exchanges.look, len(exchanges.diagrams), len(exchanges.made)
    days, made = Counter(look.values()), Counter(_succession(look, leg, leg.next, 0) for leg in look)
    for _ in range(tuning.ALIGNING_PASSES):
        before = len(exchanges.made)
        for leg in sorted(exchanges.places, key=lambda leg: leg.next.start):
            if made[_succession(look, leg, leg.next, 0)] < days[look[leg]]:
                _follow_other_days(exchanges, made, leg)
        if len(exchanges.made) == before:
            break
        if len(exchanges.diagrams) < fewest:
            fewest, kept = len(exchanges.diagrams), len(exchanges.made)
    exchanges.undo(kept)


def _succession(look: dict[Leg, int], leg: Leg, following: Leg, longer: int) -> tuple[int, int]:
    """If the leg's stand were so much `longer`."""
    return look[leg], DAY_ENDS if leg.until_day_ends <= leg.length + longer else look[following]


def _follow_other_days(exchanges: Exchanges, made: Counter[tuple[int, int]], leg: Leg) -> None:
    look, offers = exchanges.look, []
    for other, later in exchanges.meetings(leg, exchanges.places[leg]):
        longer = later + other.length - leg.length
        change = Counter(
            [_succession(look, leg, other.next, longer), _succession(look, other, leg.next, -longer)]
        )
        change.subtract([_succession(look, leg, leg.next, 0), _succession(look, other, other.next, 0)])
        gain = sum(more * (2 * made[succession] + more) for succession, more in change.items())
        if gain > 0:
            offers.append((gain, other, later, change))
    for _, other, later, change in sorted(offers, key=lambda offer: -offer[0]):
        if exchanges.make(leg, other, later):
            made.update(change)
            return
