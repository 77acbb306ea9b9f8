"""What the days of a plan are called: weekdays, and in an allocation dates."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

from railrota.present.text import WEEKDAYS
from railrota.scenario import DAY, Settings
from railrota.tables.findings import counted

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class DayNames:
    settings: Settings

    @property
    def matter(self) -> bool:
        """Whether a time needs its day."""
        return self.settings.horizon == "week"

    @property
    def span(self) -> str:
        return counted(self.settings.days, "day") if self.settings.dates else self.settings.horizon

    def of(self, day: int, time: int = 0) -> str:
        """Of the day on which a time falls that counts from this day's midnight."""
        day = int(day + time // DAY)
        if self.settings.dates is None:
            return WEEKDAYS[(day - 1) % 7]
        date = self.settings.dates.of(day)
        return f"{WEEKDAYS[date.weekday()]} {date.day} {MONTHS[date.month - 1]}"

    def every(self, beyond: int = 0) -> list[str]:
        """With so many more before the first and after the last."""
        return [self.of(day) for day in range(1 - beyond, self.settings.days + beyond + 1)]

    def listed(self, days: Collection[int]) -> str:
        """Such as `Mon-Thu, Sun`."""
        parts, dash = [], " to " if self.settings.dates else "-"
        for _, together in groupby(enumerate(sorted(days)), lambda each: each[1] - each[0]):
            names = [self.of(day) for _, day in together]
            parts += [names[0] + dash + names[-1]] if len(names) > 2 else names
        return ", ".join(parts) if self.matter else "daily"
