"""Stations that a new version of a feed spells differently."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from railrota.plan.plan import Plan


def respelt(plan: Plan, stations: Iterable[str]) -> Plan:
    """The plan, with each station that is not among these under its new name, where it has one."""
    ends = ("origin", "destination")
    names = new_names({name for end in ends for name in plan.duties[end].unique()}, set(stations))
    if not names:
        return plan
    return replace(plan, duties=plan.duties.assign(**{end: plan.duties[end].replace(names) for end in ends}))


def new_names(old: set[str], new: set[str]) -> dict[str, str]:
    """For a name that is gone, the one new name with the same words.

    Case, punctuation and order don't count, nor does a word that most names on one side have: `South Perris
    Station` becomes `Perris - South`. Anything less certain is left to `neighbours.csv`.
    """
    gone, come = old - new - {""}, new - old - {""}
    filler = _common_words(gone) ^ _common_words(come)
    alike: dict[frozenset[str], tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, names in enumerate((gone, come)):
        for name in names:
            alike[_words(name) - filler][side].append(name)
    return {was[0]: now[0] for words, (was, now) in alike.items() if words and len(was) == len(now) == 1}


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", name.casefold()))


def _common_words(names: Collection[str]) -> set[str]:
    counts = Counter(word for name in names for word in _words(name))
    return {word for word, count in counts.items() if count >= 3 and 2 * count > len(names)}
