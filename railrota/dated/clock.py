"""An allocation's clock: seconds since `day_starts` on its first date. Nothing on it comes round again."""

from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta

from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.plan.rows import duration
from railrota.scenario import DAY, Settings
from railrota.tables.cells import format_moment, format_time


def _zero(settings: Settings) -> datetime:
    assert settings.dates
    return datetime.combine(settings.dates.first, time()) + timedelta(seconds=settings.day_starts)


def seconds_at(moment: str, settings: Settings) -> int:
    """Of a moment as the tables have it; an empty one is the start."""
    return int((datetime.fromisoformat(moment) - _zero(settings)).total_seconds()) if moment else 0


def moment_at(seconds: float, settings: Settings) -> str:
    return format_moment(_zero(settings) + timedelta(seconds=seconds))


def midnight(day: int, settings: Settings) -> int:
    return (day - 1) * DAY - settings.day_starts


def departs(row: Row, settings: Settings) -> int:
    return midnight(row.day, settings) + (row.departure or 0)


def arrives(row: Row, settings: Settings) -> int:
    return departs(row, settings) + duration(row)


def service_starts(
    row: Row, names: tuple[str, ...], free: int, lengths: Mapping[str, int], settings: Settings
) -> Iterator[tuple[str, int]]:
    """When these services of a row's stand begin. Without times they follow each other from `free`."""
    given = service_times(row)
    for name in names:
        yield name, midnight(row.day, settings) + given[name] if name in given else free
        free += lengths.get(name, 0)


def with_services(row: Row, starts: Mapping[str, int], settings: Settings) -> Row:
    """The row with these services in its stand, each at its time."""
    clock = (begins - midnight(row.day, settings) for begins in starts.values())
    times = tuple("-" * (each < 0) + format_time(abs(each)) for each in clock)
    return row._replace(services=tuple(starts), services_at=times)
