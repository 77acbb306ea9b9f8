"""What goes with each unit: its duty, run by run."""

from collections.abc import Iterator

import pandas as pd

from railrota.plan.roster import Row
from railrota.plan.rows import on_the_clock
from railrota.present.handover.workings import Record, Workings, where_it_stands

COLUMNS = (
    *("duty", "unit_type", "rotation", "next_duty", "day", "train", "origin", "departure", "destination"),
    *("arrival", "km", "place", "then", "services"),
)


def duty_cards(workings: Workings) -> pd.DataFrame:
    """A row for each run of each duty; and for its first stand, in an exception or if it has no run."""
    records = []
    for duty in workings.timeline.duties:
        head = workings.timeline.head(duty)
        about = {name: getattr(head, name) for name in ("duty", "unit_type", "rotation", "next_duty")}
        records += [about | record for record in _card(workings, duty)]
    return pd.DataFrame(records, columns=COLUMNS)


def code_key(workings: Workings) -> pd.DataFrame:
    key = sorted((code, station) for station, code in workings.codes.items())
    return pd.DataFrame(key, columns=["code", "station"])


def _card(workings: Workings, duty: str) -> Iterator[Record]:
    first, runs = workings.timeline.duties[duty][0], workings.timeline.runs(duty)
    if not (runs and first.row.is_run):
        # The services of a stand that began in an earlier duty are on that duty's card.
        yield _stand(workings, first.row._replace(services=()) if first.carried else first.row)
    for row, start, end, _ in runs:
        day, time = on_the_clock(start, workings.settings)
        yield {
            "day": day,
            "train": workings.number(row),
            "origin": workings.short(row.origin),
            "departure": time,
            "arrival": time + end - start,
            "km": workings.run_of[row.place].km,
            "place": _place_in_train(workings, row),
        } | _stand(workings, row)


def _stand(workings: Workings, row: Row) -> Record:
    station = workings.short(row.destination)
    return {"destination": station, "then": where_it_stands(row), "services": " + ".join(row.services)}


def _place_in_train(workings: Workings, row: Row) -> str:
    run = workings.run_of[row.place]
    places = [f"{row.position} of {len(run.legs)}"] * (len(run.legs) > 1)
    if pair := run.pair:
        order, other = ("ahead of", pair.rear) if run is pair.front else ("behind", pair.front)
        way, station = ("from", run.origin) if pair.kind == "split" else ("into", run.destination)
        places.append(f"{order} {workings.number(other.row)} {way} {workings.short(station)}")
    if workings.book.oriented:
        places.append(f"marked end {row.marked_end}")
    return ", ".join(places)
