"""Facts about vehicles, which arrive in a network's inbox as CSV files and override the plan."""

import datetime as dt
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from data_contracts.artifacts import key_of
from data_contracts.table import Table
from data_contracts.vehicles import APPOINTMENTS, VEHICLES, WEAR
from railrota.errors import Fault, InputError
from railrota.scenario import Scenario
from railrota.tables.cells import format_moment
from railrota.tables.findings import Findings, quoted, suggestion
from railrota.tables.parsing import parse_table
from railrota.tables.sheet import read_sheet
from tasks.inbox import Arrival, in_seconds
from tasks.store.sources import fetch

# The fleet already says of which type a vehicle is.
POSITIONS = replace(
    VEHICLES,
    columns=tuple(
        replace(each, default="") if each.name == "unit_type" else each for each in VEHICLES.columns
    ),
)
TABLES = (POSITIONS, WEAR, APPOINTMENTS)
SAME_FACT = {"vehicles": ["vehicle"], "wear": ["vehicle", "service"], "appointments": ["vehicle", "from"]}

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Facts:
    """One file's rows, by their number in it. Moments are text, which sorts as they do."""

    name: str
    table: str
    rows: pd.DataFrame
    key: str

    @property
    def are_reports(self) -> bool:
        return self.table != APPOINTMENTS.name

    @property
    def known_from(self) -> str:
        """An appointment is known ahead, and a report only once it is made."""
        return max(self.rows["reported"], default="") if self.are_reports else ""

    @property
    def earliest(self) -> str:
        return str(min(self.rows["reported" if self.are_reports else "from"]))

    @property
    def stations(self) -> set[str]:
        return set(self.rows.get("station", ())) - {""}

    def after(self, reported: str, until: str) -> "Facts":
        """The reports that were made after the one moment, or the appointments that end after the other."""
        later = self.rows["reported"] > reported if self.are_reports else self.rows["until"] > until
        return replace(self, rows=self.rows[later])


def read_facts(path: Path, arrived: dt.datetime) -> Facts:
    """The headings tell the table. A report without its time was made when it `arrived`."""
    sheets = {table: read_sheet(path, table) for table in TABLES}

    def likeness(table: Table) -> tuple[int, bool]:
        return len(set(table.names) & set(sheets[table].header)), table.name in path.name.lower()

    table, findings = max(TABLES, key=likeness), Findings()
    if likeness(table)[0] < 2:
        headings = "vehicle,station or vehicle,service,km or vehicle,from,until"
        raise InputError(Fault(f"holds no facts about vehicles: head it {headings}", path.name))
    rows = parse_table(sheets[table], table, findings)
    if table is APPOINTMENTS:
        backwards = rows.index[rows["until"] <= rows["from"]]
        findings.faults_in(path.name, "until", ((row, "must be later than from") for row in backwards))
    else:
        moment = format_moment(arrived.replace(tzinfo=None, microsecond=0))
        rows = rows.assign(reported=rows["reported"].replace("", moment))
    findings.raise_faults()
    for note in findings.notes:
        log.warning("%s", note)
    return Facts(path.name, table.name, rows, key_of(table.name, rows.to_numpy().tolist())[:12])


def fetch_facts(arrival: Arrival, timezone: str, scratch: Path) -> Facts:
    arrived = dt.datetime.fromtimestamp(in_seconds(arrival), ZoneInfo(timezone))
    return read_facts(fetch(arrival.place.url, scratch), arrived)


def check_facts(facts: Facts, scenario: Scenario, fleet: Mapping[str, str]) -> None:
    """`fleet` has each vehicle's type. A misspelt number must not become one more vehicle."""
    findings, stations = Findings(), scenario.stations
    depots = dict(zip(stations["station"], stations["depot"], strict=True))
    services = {each["service"]: each for each in scenario.maintenance.to_dict("records")}
    known = {"vehicle": fleet, "coupled_to": fleet, "station": depots, "service": services}
    for number, row in zip(facts.rows.index.tolist(), facts.rows.to_dict("records"), strict=True):
        faults = {
            column: f"there is no {'vehicle' if names is fleet else column} {quoted(name)}"
            + suggestion(name, names)
            for column, names in known.items()
            if (name := row.get(column)) and name not in names
        }
        if not faults:
            kind, station, service = (
                fleet[row["vehicle"]],
                row.get("station"),
                services.get(row.get("service")),
            )
            if row.get("unit_type") not in (None, "", kind):
                faults["unit_type"] = f"{quoted(row['vehicle'])} is of type {kind}"
            if row.get("place") == "depot" and not depots[station]:
                faults["place"] = f"{quoted(station)} has no depot; write platform, or leave it empty"
            if service and service["unit_types"] and kind not in service["unit_types"]:
                faults["service"] = f"{quoted(row['vehicle'])} is of type {kind}, which doesn't have it"
            if service and station and station not in service["stations"]:
                faults["station"] = f"{quoted(row['service'])} is not done at {quoted(station)}"
        for column, message in faults.items():
            findings.fault(message, facts.name, number, column)
    findings.raise_faults()


def with_facts(scenario: Scenario, files: Iterable[Facts], fleet: Mapping[str, str]) -> Scenario:
    """Of two rows on one matter the later report holds, and then the later file."""
    for facts in (each for each in files if len(each.rows)):
        rows = facts.rows
        if facts.table == VEHICLES.name:
            rows = rows.assign(unit_type=rows["vehicle"].map(dict(fleet)))
        own = getattr(scenario, facts.table)
        if facts.are_reports:
            rows = pd.concat([own, rows]).sort_values("reported", kind="stable")
        else:
            rows = pd.concat([own, rows])
        rows = rows.drop_duplicates(SAME_FACT[facts.table], keep="last", ignore_index=True)
        scenario = replace(scenario, **{facts.table: rows})  # type: ignore[arg-type]
    return scenario
