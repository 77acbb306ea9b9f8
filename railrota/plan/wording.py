"""Figures and lists as the messages about a plan write them."""

from collections.abc import Iterable


def figure(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").removesuffix(".")


def minutes(seconds: float) -> str:
    return f"{figure(seconds / 60)} min"


def listed(things: Iterable[object]) -> str:
    names = list(dict.fromkeys(map(str, things)))
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")
