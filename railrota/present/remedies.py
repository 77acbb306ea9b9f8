"""The reasons why there is no plan, parted into obstacles and remedies.

A remedy is a sentence, and the reasons of several lines that follow it are its rows: what to do, then CSV.
"""

from typing import NamedTuple

REMEDY = "There is a plan if you"


class RowsToPaste(NamedTuple):
    instruction: str
    csv: str


class StatedRemedy(NamedTuple):
    sentence: str
    tables: list[RowsToPaste]


def obstacles_and_remedies(reasons: tuple[str, ...]) -> tuple[list[str], list[StatedRemedy]]:
    obstacles: list[str] = []
    remedies: list[StatedRemedy] = []
    for reason in reasons:
        instruction, _, rows = reason.partition(":\n")
        if reason.startswith(REMEDY):
            remedies.append(StatedRemedy(reason, []))
        elif rows and remedies:
            remedies[-1].tables.append(RowsToPaste(instruction, rows))
        else:
            obstacles.append(reason)
    return obstacles, remedies
