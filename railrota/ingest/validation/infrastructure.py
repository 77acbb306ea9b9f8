"""Faults in closures, workshop slots, standby, sidings and traction."""

from math import inf

from data_contracts.settings import DAY
from data_contracts.timetable import EVERY_DAY
from railrota.ingest.raw import RawScenario
from railrota.ingest.validation.timetable import read_as_next_day
from railrota.tables.cells import format_time
from railrota.tables.clocks import LONGEST_NIGHT
from railrota.tables.findings import quoted, some


def check_infrastructure(draft: RawScenario) -> None:
    for table in "closures", "standby", "routes":
        _check_periods(draft, table)
    _check_depots(draft)
    _note_idle_limits(draft)
    _check_workshops(draft)
    for table in "turns", "closures", "slots", "standby":
        if not draft.week and draft.legible("settings") and (draft[table]["days"] != EVERY_DAY).any():
            message = 'is not used, as the horizon is a day and not "week"'
            draft.findings.note(message, draft.file(table), None, "days")
    types = draft["unit_types"]
    if len(types) and draft.whole("unit_types"):
        if not types["powered"].any():
            message = "no type is powered, so no train can run; write yes for those that can haul one"
            draft.findings.fault(message, draft.file("unit_types"), None, "powered")
        if (draft["stations"]["siding_length"] < inf).any() and (types["length"] == 0).any():
            names = some([quoted(name) for name in types["unit_type"][types["length"] == 0]])
            draft.findings.note(f"A station has a siding_length, but the units of {names} have no length.")


def _check_periods(draft: RawScenario, table: str) -> None:
    read_as_next_day(draft, table, "from", "to", LONGEST_NIGHT)
    rows = draft[table][draft[table]["to"] <= draft[table]["from"]]
    faults = (
        (
            row,
            f"{format_time(end)} is not later than from, which is {format_time(start)}; "
            f"correct it, or write {format_time(end + DAY)} if it is on the next day",
        )
        for row, start, end in zip(rows.index, rows["from"], rows["to"].astype("int64"), strict=True)
    )
    draft.findings.faults_in(draft.file(table), "to", faults)


def _check_depots(draft: RawScenario) -> None:
    stations = draft["stations"]
    without = stations["station"][~stations["depot"]]
    for table, column, purpose in (
        ("slots", "count", "to hold a slot"),
        ("standby", "units", "to stand by in"),
    ):
        rows = draft[table]
        wrong = rows["station"][rows["station"].isin(without) & (rows[column] > 0)]
        advice = f"set depot to yes in {draft.file('stations')}, or name another station"
        faults = ((row, f"{quoted(name)} has no depot {purpose}; {advice}") for row, name in wrong.items())
        draft.findings.faults_in(draft.file(table), "station", faults)


def _note_idle_limits(draft: RawScenario) -> None:
    """Units stand where there is room, so a limit on one of two places binds nothing."""
    stations, stock = draft["stations"][draft["stations"]["depot"]], draft["depots"]
    limited = (stations[["capacity", "siding_length"]] < inf).any(axis=1)
    limited |= stations["station"].isin(stock["station"][stock["max_start"] < inf])
    platforms = stations["platforms"] < inf
    if names := sorted(stations["station"][limited & ~platforms & (stations["max_stay"] == inf)]):
        draft.findings.note(
            f"The depot has a limit at {some(names)}, but the platforms have none, so any number of units "
            "may stand there instead; give platforms or max_stay in stations.csv."
        )
    free = (stations["shunt_time"] == 0) & (not draft.settings.get("costs.shunt"))
    if names := sorted(stations["station"][platforms & ~limited & free]):
        draft.findings.note(
            f"The platforms are limited at {some(names)}, but the depot is free and endless, so units go "
            "there instead; give it a capacity, a siding_length or a shunt_time, or set depot to no."
        )


def _check_workshops(draft: RawScenario) -> None:
    services, slots = draft["maintenance"], draft["slots"]
    places = dict(zip(services["service"], services["stations"], strict=True))
    advice = f"add it to the service's stations in {draft.file('maintenance')}, or name another"
    faults = (
        (row, f"{quoted(service)} is not done at {quoted(station)}; {advice}")
        for row, service, station in zip(slots.index, slots["service"], slots["station"], strict=True)
        if places.get(service) and station not in places[service]
    )
    draft.findings.faults_in(draft.file("slots"), "station", faults)
