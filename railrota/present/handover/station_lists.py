"""What a station and its depot need: the trains that come and go, and the units that stay the night."""

from collections.abc import Iterator
from itertools import groupby

import pandas as pd

from railrota.check.work import Run, UnitRun
from railrota.plan.rows import on_the_clock
from railrota.present.handover.workings import Record, UnitStay, Workings, in_order_of, where_it_stands
from railrota.present.tables import composition_name
from railrota.scenario import DAY


def movements(workings: Workings) -> pd.DataFrame:
    """A row for each train that arrives or leaves. Coupled portions are one train."""
    arrivals = (_movement(workings, run, True) for run in workings.runs if run.head("join") is run)
    departures = (_movement(workings, run, False) for run in workings.runs if run.head("split") is run)
    return in_order_of([*arrivals, *departures], "station", "day", "time", "movement")


def overnight(workings: Workings) -> pd.DataFrame:
    """A row for each unit that stands somewhere as a day begins, under the duty that it then has."""
    nights = (night for stay in workings.stays for night in _nights(workings, stay))
    return in_order_of(nights, "station", "day", "leaves")


def _movement(workings: Workings, run: Run, arrives: bool) -> Record:
    legs = run.arriving() if arrives else run.leaving()
    link = _goes if arrives else _comes
    parts = [
        (words, [leg.duty for leg in part]) for words, part in groupby(legs, lambda leg: link(workings, leg))
    ]
    couplings = ["split" if arrives else "join"] * (len(parts) > 1)
    if any(words in ("to the depot", "from the depot") and len(duties) > 1 for words, duties in parts):
        couplings.append("uncouple in the depot" if arrives else "couple in the depot")
    day, time = workings.clock(run.end if arrives else run.start)
    other_ends = (leg.run.origin if arrives else leg.run.destination for leg in legs)
    return {
        "station": run.destination if arrives else run.origin,
        "day": day,
        "time": time,
        "movement": "arrival" if arrives else "departure",
        "train": workings.whole_train(run.row, "join" if arrives else "split"),
        "from_or_to": " + ".join(dict.fromkeys(other_ends)),
        "composition": composition_name(tuple(leg.unit_type for leg in legs)),
        "units": "; ".join(f"{' + '.join(duties)} {words}" for words, duties in parts),
        "coupling": ", ".join(couplings),
    }


def _goes(workings: Workings, leg: UnitRun) -> str:
    stay = workings.after[leg.row.place]
    if stay.row.then == "depot":
        return "to the depot"
    verb = "goes on as" if workings.stands.goes_on_as(stay.row) else "forms"
    return f"{verb} {workings.whole_train(stay.onward, 'split')}" if stay.onward else "stays at the platform"


def _comes(workings: Workings, leg: UnitRun) -> str:
    stay = workings.before[leg.row.place]
    if stay.row.then == "depot":
        return "from the depot"
    verb = "through from" if workings.stands.goes_on_as(stay.row) else "off"
    return f"{verb} {workings.whole_train(stay.row, 'join')}" if stay.arrival else "at the platform"


def _nights(workings: Workings, stay: UnitStay) -> Iterator[Record]:
    """Where no run follows, the stand is known only to the end of its duty."""
    period = workings.settings.period
    for moment in range(-(-stay.begins // DAY) * DAY, stay.ends + 1 if stay.onward else period, DAY):
        duty = stay.duty
        for _ in range(moment // period):
            duty = workings.timeline.roster.next[duty]
        day, time = on_the_clock(moment, workings.settings)
        yield {
            "station": stay.row.destination,
            "day": day,
            "duty": duty,
            "unit_type": stay.row.unit_type,
            "stands": where_it_stands(stay.row),
            "off": workings.number(stay.arrival),
            "leaves": time + stay.ends - moment if stay.onward else None,
            "forms": workings.number(stay.onward),
            "place": workings.place_in_train(stay.onward) if stay.onward else "",
        }
