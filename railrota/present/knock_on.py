"""The outcome of a simulation of delays, in words."""

from railrota.delays import KnockOn
from railrota.present.text import WEEKDAYS, figure, time_of_day
from railrota.tables.findings import counted

LISTED = 10


def knock_on_headline(result: KnockOn) -> str:
    if not result.drawn:
        reached = (
            f"on {counted(len(result.trains), 'trip')}" if len(result.trains) else "as the plan absorbs it"
        )
        return f"{figure(result.minutes)} knock-on minutes, {reached}."
    error = "" if result.standard_error is None else f" (standard error {_rounded(result.standard_error)})"
    return (
        f"{_rounded(result.minutes)} knock-on minutes a {result.horizon}{error}, from "
        f"{_rounded(result.primary_minutes)} minutes of trips' own delays. They reach "
        f"{_rounded(result.trips_reached)} trips a {result.horizon}. "
        f"One {result.horizon} in twenty has over {_rounded(result.bad_horizon)}."
    )


def knock_on_lines(result: KnockOn) -> list[str]:
    """For a terminal."""

    def when(day: int, time: int) -> str:
        return f"{WEEKDAYS[day - 1]} " * (result.horizon == "week") + time_of_day(time)

    def how_much(minutes: float, share: float) -> str:
        return (
            f"{figure(minutes)} min" + f" on average, in {share:.0%} of the {result.horizon}s" * result.drawn
        )

    trains = [
        f"{train}, {origin} {when(day, departure)} to {destination}: {how_much(minutes, share)}"
        for train, day, origin, departure, destination, minutes, share in result.trains.to_numpy()[:LISTED]
    ]
    turns = [
        f"{station} {when(day, arrival)}, {train} to {onto} "
        f"({figure(slack)} min of slack): {how_much(*passed)}"
        for station, train, day, arrival, onto, _, _, slack, *passed in result.turns.to_numpy()[:LISTED]
    ]
    lines = [f"{result.played}.", knock_on_headline(result)]
    for heading, listed, frame in (
        ("Trains reached", trains, result.trains),
        ("Fragile turns", turns, result.turns),
    ):
        more = [f"and {len(frame) - LISTED:,} more"] * (len(frame) > LISTED)
        lines += [f"{heading}:", *(f"  {line}" for line in listed + more)] * bool(listed)
    return lines


def _rounded(value: float) -> str:
    return figure(round(value, 1 if value >= 1 else 2))
