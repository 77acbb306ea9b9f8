"""The time of one unit between two runs that an edit leaves where they are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from railrota.plan.roster import Roster, Row
from railrota.plan.rows import Timed, duration, leaves
from railrota.scenario import Settings

Kept = Callable[[Row], bool]


@dataclass(frozen=True, eq=False)
class Gap:
    """It follows the row `before`, passes through `duties`, and ends at `goal` with the run `after`.

    Times count from the beginning of the first of these duties. New runs may leave from `opens` until
    `closes`. The rows `inside` are the empty runs and idle rows that it has now.
    """

    before: Row
    after: Row
    duties: tuple[str, ...]
    begins: int
    ends: int
    opens: int
    closes: int
    inside: tuple[Timed, ...]

    @property
    def goal(self) -> str:
        return self.after.origin


def keeps_trips(row: Row) -> bool:
    return row.activity in ("trip", "start")


def keeps_runs(row: Row) -> bool:
    return row.activity != "idle"


class GapFinder:
    """An exception has the `reference` that its units leave and return to, and is fixed until `opens`."""

    def __init__(self, roster: Roster, settings: Settings, reference: Roster | None, opens: int) -> None:
        self.roster, self._settings, self._reference, self._opens = roster, settings, reference, opens

    def around(self, duty: str, place: int, kept: Kept) -> Gap | None:
        """The gap just before a place among a duty's rows. None if the unit has no row to keep."""
        earlier = [*reversed(self.roster.duties[duty][:place])]
        if self._reference is None:
            earlier += self.roster.backward(duty)
        before = next(filter(kept, earlier), None)
        return before and self.following(before, kept)

    def following(self, before: Row, kept: Kept) -> Gap:
        period, duties, inside = self._settings.period, list[str](), list[Timed]()
        begins = self._end_of(before) if before.is_run else self._handed_over(before.duty)
        rows = self.roster.duties[before.duty]
        for horizon, (duty, later) in enumerate(self._onward(before.duty, rows[rows.index(before) + 1 :])):
            beyond = self._reference is not None and horizon > 0
            duties += [duty] * (not beyond)
            for row in later:
                clock = horizon * period + (leaves(row, self._settings) if row.is_run else 0)
                if row.is_run if beyond else kept(row):
                    closes = len(duties) * period
                    return Gap(before, row, (*duties,), begins, clock, self._opens, closes, (*inside,))
                inside += [(clock, row)] * (not beyond)
        # It takes up a duty of the reference that never runs, or none and may stay where it is.
        taken = self._reference.duties.get(self.roster.next[before.duty]) if self._reference else [before]
        spare = taken[0] if taken else before._replace(origin=before.destination, train="")
        return Gap(
            before, spare, (before.duty,), begins, begins + 2 * period, self._opens, period, (*inside,)
        )

    def _onward(self, duty: str, rest: list[Row]) -> Iterator[tuple[str, list[Row]]]:
        yield duty, rest
        roster, duty = self._reference or self.roster, self.roster.next[duty]
        for _ in roster.duties if duty else ():
            yield duty, roster.duties[duty]
            duty = roster.next[duty]

    def _end_of(self, run: Row) -> int:
        return leaves(run, self._settings) + duration(run)

    def _handed_over(self, duty: str) -> int:
        """When the reference brings a unit to its first stand."""
        assert self._reference
        period = self._settings.period
        for horizons in range(1, len(self._reference.duties) + 1):
            duty = self._reference.previous[duty]
            if (last := self._reference.duties[duty][-1]).is_run:
                return self._end_of(last) - horizons * period
        return -period
