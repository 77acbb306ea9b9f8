"""A train that may gain or lose units on its way is planned as the legs `train#1`, `train#2` and so on."""

import re
from collections.abc import Iterator

from railrota.netgraph.through import through_of
from railrota.scenario import Scenario

Key = tuple[str, int]
_LEG = re.compile(r"(.+)#\d+")


def leg_name(train: str, number: int) -> str:
    return f"{train}#{number}"


def wholes_of(train: str) -> Iterator[str]:
    """The trains of which this could be a leg, the shortest first: a leg may have been cut again."""
    while leg := _LEG.fullmatch(train):
        train = leg[1]
        yield train


def whole_trains(scenario: Scenario) -> dict[Key, list[Key]]:
    """Each trip that is planned as several legs, by train and day, with its legs in order."""
    names, onward = {}, {}
    for each in through_of(scenario):
        theirs = set(wholes_of(each.next_trip[0]))
        if shared := [name for name in wholes_of(each.trip[0]) if name in theirs]:
            names[each.trip], onward[each.trip] = shared[0], each.next_trip
    trains, later = {}, set(onward.values())
    for first in [trip for trip in onward if trip not in later]:
        legs = [first]
        while legs[-1] in onward:
            legs.append(onward.pop(legs[-1]))
        trains[min((names[leg] for leg in legs[:-1]), key=len), first[1]] = legs
    return trains
