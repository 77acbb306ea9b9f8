"""Faults in dates, and in the tables of the dated fleet."""

from data_contracts.scenario import TABLES
from railrota.ingest.raw import RawScenario
from railrota.tables.findings import quoted


def check_dates(draft: RawScenario) -> None:
    for name in (name for name, table in TABLES.items() if "last_date" in table.names and len(draft[name])):
        rows = draft[name]
        draft.refuse(
            name,
            "last_date",
            (rows["last_date"] != "") & (rows["last_date"] < rows["first_date"]),
            lambda row: f"{row.last_date} is before first_date, which is {row.first_date}",
        )
    draft.refuse(
        "calendar", "runs_as", draft["calendar"]["runs_as"] > 7, lambda _: "must be 1 to 7, or 0 for no day"
    )


def check_vehicles(draft: RawScenario) -> None:
    _check_appointments(draft)
    vehicles, stations = draft["vehicles"], draft["stations"]
    if vehicles.empty:
        return
    without = vehicles["station"].isin(stations["station"][~stations["depot"]])
    draft.refuse(
        "vehicles",
        "place",
        without & (vehicles["place"] == "depot"),
        lambda row: f"{quoted(row.station)} has no depot; write platform, or leave it empty",
    )
    draft.refuse(
        "vehicles",
        "coupled_to",
        vehicles["coupled_to"] == vehicles["vehicle"],
        lambda _: "names the vehicle itself; name another of its train",
    )


def _check_appointments(draft: RawScenario) -> None:
    rows, services = draft["appointments"], draft["maintenance"]
    if rows.empty:
        return
    draft.refuse("appointments", "until", rows["until"] <= rows["from"], lambda _: "must be later than from")
    places = dict(zip(services["service"], services["stations"], strict=True))
    advice = f"add it to the service's stations in {draft.file('maintenance')}, or name another"
    faults = (
        (row, f"{quoted(service)} is not done at {quoted(station)}; {advice}")
        for row, service, station in zip(rows.index, rows["service"], rows["station"], strict=True)
        if station and places.get(service) and station not in places[service]
    )
    draft.findings.faults_in(draft.file("appointments"), "station", faults)
