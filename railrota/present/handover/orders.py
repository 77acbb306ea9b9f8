"""What must be asked of others: services of the workshops, and paths for the empty runs."""

import pandas as pd

from railrota.check.work import Run
from railrota.plan.rows import on_the_clock
from railrota.present.handover.workings import Record, UnitStay, Workings, in_order_of, where_it_stands
from railrota.present.tables import composition_name
from railrota.scenario import DAY
from railrota.tables.cells import format_time


def workshop_visits(workings: Workings) -> pd.DataFrame:
    """A row for each stand with services. They take `minutes`, between `ready` and `due`."""
    stays = sorted(workings.stays, key=lambda stay: workings.clock(stay.begins))
    return in_order_of((_visit(workings, stay) for stay in stays if stay.row.services), "station")


def empty_paths(workings: Workings) -> pd.DataFrame:
    return in_order_of((_path(workings, run) for run in workings.runs if run.empty), "day", "departure")


def _visit(workings: Workings, stay: UnitStay) -> Record:
    day, time = workings.clock(stay.begins)
    booked, starts = workings.stands.booked(stay.row), workings.settings.day_starts
    return {
        "station": stay.row.destination,
        "day": day,
        "ready": time if stay.arrival else None,
        "due": time + stay.ends - stay.begins if stay.onward else None,
        "duty": stay.duty,
        "unit_type": stay.row.unit_type,
        "services": " + ".join(stay.row.services),
        "booked": ", ".join(
            f"{name} {format_time((begins + starts) % DAY)}" for name, begins in booked.items()
        ),
        "minutes": sum(workings.book.services[name].duration for name in stay.row.services),
        "stands": where_it_stands(stay.row),
        "off": workings.number(stay.arrival),
        "forms": workings.number(stay.onward),
    }


def _path(workings: Workings, run: Run) -> Record:
    day, time = on_the_clock(run.start, workings.settings)
    off = (workings.number(workings.before[leg.row.place].arrival) for leg in run.legs)
    forms = (workings.number(workings.after[leg.row.place].onward) for leg in run.legs)
    return {
        "train": run.row.train,
        "day": day,
        "origin": run.origin,
        "departure": time,
        "destination": run.destination,
        "arrival": time + run.end - run.start,
        "km": run.km,
        "composition": composition_name(run.types),
        "length": workings.book.composition(run.types).length or None,
        "duties": " + ".join(leg.duty for leg in run.legs),
        "off": ", ".join(dict.fromkeys(filter(None, off))),
        "forms": ", ".join(dict.fromkeys(filter(None, forms))),
    }
