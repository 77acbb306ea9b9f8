"""The days and dates on which a row holds, and rows cut along them."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from data_contracts.timetable import EVERY_DAY


class When(NamedTuple):
    """The cells of that name. An empty date is no limit."""

    days: str
    first_date: str = ""
    last_date: str = ""

    @classmethod
    def of(cls, row: Any, week: bool) -> "When":
        return cls(row["days"] if week else EVERY_DAY, row["first_date"], row["last_date"])

    def later(self, days: int) -> "When":
        moved = "".join(sorted(str((int(day) - 1 + days) % 7 + 1) for day in self.days))
        return When(moved, _later(self.first_date, days), _later(self.last_date, days))

    def split(self, other: "When") -> tuple["When | None", list["When"]]:
        """The part on which the other holds too, and the rest."""
        days = "".join(day for day in self.days if day in other.days)
        first = max(self.first_date, other.first_date)
        last = min(filter(None, (self.last_date, other.last_date)), default="")
        if not days or (last and last < first):
            return None, [self]
        rest = [
            When("".join(day for day in self.days if day not in days), self.first_date, self.last_date),
            When(days * (first != self.first_date), self.first_date, _later(first, -1)),
            When(days * (last != self.last_date), _later(last, 1), self.last_date),
        ]
        return When(days, first, last), [each for each in rest if each.days]


def _later(text: str, days: int) -> str:
    return text and (date.fromisoformat(text) + timedelta(days)).isoformat()
