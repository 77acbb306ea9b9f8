"""The trip or duty that a planner means by a name."""

import re
from collections.abc import Collection

from railrota.errors import InputError
from railrota.netgraph.through import through_of
from railrota.plan.roster import TripKey
from railrota.scenario import Scenario
from railrota.tables.findings import quoted, some, suggestion

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def day_number(day: int | str) -> int:
    """1 to 7, from that or from the beginning of a weekday's name."""
    text = str(day).strip().lower()
    for number, name in enumerate(_WEEKDAYS, 1):
        if text == str(number) or (len(text) > 1 and name.startswith(text)):
            return number
    raise InputError(f"{quoted(day)} is not a day: write 1 to 7, or Mon to Sun")


def find_trip(scenario: Scenario, run: Collection[TripKey], train: str, day: int | str | None) -> TripKey:
    """As `find_legs`, but only the last of them."""
    return find_legs(scenario, run, train, day)[-1]


def find_legs(
    scenario: Scenario, run: Collection[TripKey], train: str, day: int | str | None
) -> list[TripKey]:
    """Among the trips that are `run`, by train or else by public number. A day horizon needs no `day`.

    There are several, in order, for a train that is cut into legs, or whose through trips share their number.
    """
    trains, train = scenario.trains, str(train)
    names = {train} if (trains["train"] == train).any() else set(trains["train"][trains["number"] == train])
    names = names or set(trains["train"][trains["train"].str.fullmatch(rf"{re.escape(train)}#\d+")])
    if not names or not train:
        raise InputError(f"the timetable has no train {quoted(train)}{suggestion(train, trains['train'])}")
    on = None if day is None or scenario.settings.days == 1 else day_number(day)
    found = sorted(key for key in run if key[0] in names and on in (None, key[1]))
    if not found:
        raise InputError(f"the plan does not run {train}" + f" on day {on}" * bool(on))
    if len(days := sorted({str(key[1]) for key in found})) > 1:
        raise InputError(f"{train} runs on the days {', '.join(days)}: give one with --day")
    joined = through_of(scenario) if len(found) > 1 else ()
    onward = {each.trip: each.next_trip for each in joined if each.trip in found and each.next_trip in found}
    legs = [key for key in found if key not in onward.values()][:1]
    while legs and legs[-1] in onward and len(legs) < len(found):
        legs.append(onward[legs[-1]])
    if len(legs) < len(found):
        raise InputError(f"{train} is the number of {some([key[0] for key in found])}: name one of these")
    return legs


def known(name: str, names: Collection[str], noun: str) -> str:
    if (name := str(name)) not in names:
        raise InputError(f"the plan has no {noun} {quoted(name)}{suggestion(name, names)}")
    return name
