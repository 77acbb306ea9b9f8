"""Moments, trips and figures as a planner says them."""

from collections.abc import Iterable

from railrota.network.network import Network
from railrota.scenario import DAY, Settings
from railrota.tables.cells import format_time
from railrota.tables.findings import some

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MOST_OF_A_KIND = 8


def moment(settings: Settings, seconds: int) -> str:
    """The time on the station clock, from seconds since the horizon began."""
    day, time = divmod((int(seconds) + settings.day_starts) % settings.period, DAY)
    if settings.days == 1:
        return format_time(time)
    return f"{f'day {day + 1},' if settings.dates else DAYS[day]} {format_time(time)}"


def trains(network: Network, trips: Iterable[int]) -> str:
    names = list(dict.fromkeys(network.trips.name[trip] for trip in trips))
    return f"train {names[0]}" if len(names) == 1 else f"trains {some(names, 5)}"


def figure(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".")


def amount(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if number == 1 else 's'}"


def first_few(lines: list[str]) -> list[str]:
    rest = len(lines) - MOST_OF_A_KIND
    return [*lines[:MOST_OF_A_KIND], f"and {amount(rest, 'other')} of this kind"] if rest > 1 else lines


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
