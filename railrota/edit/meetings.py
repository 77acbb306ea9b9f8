"""When two units stand at a station together."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from railrota.arrays import FOREVER
from railrota.errors import InputError
from railrota.plan.lookup import day_number
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import duration, leaves
from railrota.scenario import DAY, Settings
from railrota.tables.cells import CellError, format_time, parse_time
from railrota.tables.findings import some

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Presence(NamedTuple):
    """From `begins` until `ends`, after the first `cuts` rows of each duty concerned."""

    begins: int
    ends: int
    cuts: tuple[int, ...]


def meeting(
    roster: Roster,
    duties: tuple[str, str],
    station: str,
    at: str | None,
    day: int | str | None,
    settings: Settings,
) -> tuple[int, ...]:
    """How many rows of each duty come before the meeting that is meant."""
    stands = [list(_stands(roster.duties[duty], station, settings)) for duty in duties]
    shared = (
        Presence(max(one.begins, other.begins), min(one.ends, other.ends), one.cuts + other.cuts)
        for one, other in product(*stands)
    )
    since, until = _window(at, day, settings)
    meetings = [
        each for each in shared if each.begins <= each.ends and since <= each.ends and each.begins < until
    ]
    if not meetings:
        there = "; ".join(
            f"{duty} is there {_in_words(own, settings) or 'at no time'}"
            for duty, own in zip(duties, stands, strict=True)
        )
        then = " then" * (at is not None or day is not None)
        raise InputError(f"the two units don't stand at {station} together{then}: {there}")
    if len(meetings) > 1 and at is None:
        flags = "--day and --at" if settings.days > 1 else "--at"
        raise InputError(
            f"the two units meet at {station} {_in_words(meetings, settings)}: choose with {flags}"
        )
    return meetings[0].cuts


def moment_in_words(moment: int, settings: Settings) -> str:
    """A moment since the horizon began, on the station clock."""
    day, time = divmod((moment + settings.day_starts) % settings.period, DAY)
    return f"{DAYS[day]} " * (settings.days > 1) + format_time(time)


def _stands(rows: list[Row], station: str, settings: Settings) -> Iterator[Presence]:
    for cut, (before, after) in enumerate(zip([None, *rows], [*rows, None], strict=True)):
        if after and not after.is_run:
            continue
        begins = leaves(before, settings) + duration(before) if before and before.is_run else 0
        ends = leaves(after, settings) if after else FOREVER
        if (before.destination if before else rows[0].origin) == station:
            yield Presence(begins, ends, (cut,))


def _window(at: str | None, day: int | str | None, settings: Settings) -> tuple[int, int]:
    if settings.days > 1 and day is None and at is not None:
        raise InputError("in a week, --at needs its --day")
    day = day if settings.days > 1 else None
    begins = 0 if day is None else (day_number(day) - 1) * DAY
    if at is None:
        return begins, FOREVER if day is None else begins + DAY
    try:
        return begins + (parse_time(at) - settings.day_starts) % DAY, FOREVER
    except CellError as error:
        raise InputError(f"--at: {error}") from None


def _in_words(times: list[Presence], settings: Settings) -> str:
    def told(begins: int, ends: int, _: tuple[int, ...]) -> str:
        until = f" to {moment_in_words(ends, settings)}" if ends < settings.period else " on"
        return f"from {moment_in_words(begins, settings)}{until}"

    return some([told(*each) for each in times])
