"""Any kind of input becomes a validated scenario."""

import datetime
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from data_contracts import fleet
from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest import settings
from railrota.ingest.calls_table import read_calls_table
from railrota.ingest.closing import add_closed_lines
from railrota.ingest.folder import read_folder, read_lone_table, visible_files
from railrota.ingest.gtfs.reader import read_gtfs, read_gtfs_trips
from railrota.ingest.layouts.network import add_empty_runs
from railrota.ingest.merging import merge_timetable
from railrota.ingest.metro_lines import report_metro_lines
from railrota.ingest.netzgrafik.reader import read_netzgrafik
from railrota.ingest.own_trains import inspect_own_trains
from railrota.ingest.raw import RawScenario
from railrota.ingest.route_rules import apply_route_rules
from railrota.ingest.shaping import shape
from railrota.ingest.sources import identify
from railrota.ingest.suspects import Inspection
from railrota.ingest.through_trains import add_through_trains, note_cut_trains, sooner_than_a_turn
from railrota.ingest.timetable import Continuation
from railrota.ingest.validation import validate
from railrota.interpretation import Interpretation
from railrota.scenario import Scenario
from railrota.tables.cells import format_list, tidy_name
from railrota.tables.findings import Findings

Day = str | datetime.date | None


def read_scenario(
    path: str | Path,
    *,
    date: Day = None,
    week: Day = None,
    min_turn: float | None = None,
    deadheads: bool = True,
    routes: Iterable[str] = (),
    agencies: Iterable[str] = (),
    service_hours: str | None = None,
    duplicates: bool = True,
    through: bool | None = None,
    closed: Iterable[str] = (),
    timetable: str | Path | None = None,
    terminals: Collection[str] = (),
    recorded: Interpretation | None = None,
    inspection: Inspection | None = None,
) -> Scenario:
    """Read a scenario folder or workbook, a GTFS feed or a Netzgrafik-Editor export.

    `min_turn`, `closed` and `deadheads=False` apply to any input, the other options to a feed or export.
    `service_hours` is such as "05:00-23:00". `timetable` replaces the feed that a scenario names.
    Estimated empty runs also reach the stations in `terminals`, where a reference plan may have left units.
    `recorded` is how a plan's feed was read; a switch that is set here prevails.
    `inspection` gathers what is found, also if reading fails. Raises `InputError` with every fault found.
    """
    given = _options(
        date=date, week=week, min_turn=min_turn, routes=routes, agencies=agencies, service_hours=service_hours
    )
    interpretation = (recorded or Interpretation()).switched(duplicates, through, closed)
    draft, named = read_own(Path(path), fed=bool(timetable))
    inspection = inspection or Inspection()
    vars(inspection).update(vars(draft.findings))
    draft.findings = inspection
    timetable = timetable or named
    if not deadheads:
        draft.settings["timetable.deadheads"] = False
        draft.frames["deadheads"] = draft["deadheads"].iloc[:0]
    read_calls_table(draft)
    if timetable:
        found = _import(
            draft, Path(timetable), _overridden(draft, given), terminals, interpretation, inspection
        )
        found = sooner_than_a_turn(draft, found, given.get("timetable.min_turn"))
        (add_through_trains if interpretation.through else note_cut_trains)(draft, found)
    else:
        _refuse_options(draft, given)
        apply_route_rules(draft)
        add_empty_runs(draft, terminals)
    if draft["unit_types"].empty and draft.whole("unit_types"):
        draft.add_default_fleet([fleet.DEFAULT_TYPE])
    add_closed_lines(draft, interpretation.closed)
    validate(draft)
    inspect_own_trains(draft, inspection)
    draft.findings.raise_faults()
    shape(draft, terminals)
    draft.findings.raise_faults()
    scenario = replace(draft.to_scenario(), interpretation=interpretation)
    if min_turn is None:
        return scenario
    return replace(scenario, stations=scenario.stations.assign(min_turn=given["timetable.min_turn"]))


def read_blocks(path: str | Path, scenario: Scenario, **options: Any) -> dict[tuple[str, int], str]:
    """The `block_id` of each trip of the scenario, by train and day, where the feed gives one.

    `path` is a feed, or a scenario that names one. `options` are those of `read_scenario`; without a date
    or week, the scenario's own is taken.
    """
    draft, feed = read_own(Path(path))
    draft.findings.raise_faults()
    feed = feed or (Path(draft.settings["origin.feed"]) if "origin.feed" in draft.settings else None)
    if feed is None or identify(feed)[0] != "gtfs":
        raise InputError(Fault("is not a GTFS feed, so it has no blocks", Path(path).name))
    chosen = {name: options.get(name) for name in ("date", "week", "routes", "agencies")}
    if not (chosen["date"] or chosen["week"]):
        chosen["week" if scenario.settings.horizon == "week" else "date"] = scenario.origin.first_date
    trips = read_gtfs_trips(feed, _overridden(draft, _options(**chosen)), Interpretation(), Inspection()).rows
    trips = trips[trips["block_id"] != ""].merge(scenario.trips()[["train", "day"]])
    return dict(zip(zip(trips["train"], trips["day"].tolist(), strict=True), trips["block_id"], strict=True))


def input_files(path: str | Path) -> list[Path]:
    """Every file that this input may depend on, also a timetable that lies elsewhere or is missing."""
    try:
        own, timetable = identify(Path(path))[1], read_own(Path(path))[1]
    except InputError:
        return []  # Reading it will say why.
    places = dict.fromkeys(place for place in (own, timetable) if place)
    return list(
        dict.fromkeys(
            file for place in places for file in (visible_files(place) if place.is_dir() else [place])
        )
    )


def read_own(path: Path, *, fed: bool = False) -> tuple[RawScenario, Path | None]:
    """The input's own tables and settings, and the feed or export that is its timetable, if any."""
    kind, path = identify(path)
    if kind in ("gtfs", "netzgrafik"):
        return RawScenario({"name": tidy_name(path.resolve().name if path.is_dir() else path.stem)}), path
    if kind == "workbook":
        from railrota.ingest.workbook import read_workbook  # openpyxl is slow to import.

        draft, folder = read_workbook(path, fed=fed), path.parent
    elif kind == "table":
        draft, folder = read_lone_table(path), path.parent
    else:
        draft, folder = read_folder(path, fed=fed), path
    if "origin.feed" in draft.settings:
        draft.settings["origin.feed"] = str((folder / draft.settings["origin.feed"]).absolute())
    named = draft.settings.get("timetable.file")
    return draft, folder / named.replace("\\", "/") if named else None


def _import(
    draft: RawScenario,
    path: Path,
    options: Timetable,
    terminals: Collection[str],
    interpretation: Interpretation,
    inspection: Inspection,
) -> list[Continuation]:
    # The scenario's own faults must not stop the reading of its feed.
    findings = replace(inspection, faults=[])
    try:
        kind, path = identify(path)
        if kind not in ("gtfs", "netzgrafik"):
            raise InputError(
                Fault("is named as the timetable, but is no GTFS feed or Netzgrafik export", str(path))
            )
        if draft.week and not (options.week or options.date):
            raise InputError(
                'the horizon is "week": give its Monday as week under [timetable], or with --week'
            )
        timetable = (read_gtfs if kind == "gtfs" else read_netzgrafik)(
            path, options, interpretation, findings
        )
        rows = merge_timetable(draft, timetable, options, terminals)
    except InputError as error:
        draft.findings.faults += [*findings.faults, *error.faults]
        draft.unreadable.add("trains")
        return []
    apply_route_rules(draft, timetable.routes)
    if kind == "gtfs":
        report_metro_lines(draft, timetable, rows, findings)
        draft.settings["origin.feed"] = str(path.resolve())
    return timetable.continuations


def _options(service_hours: str | None = None, **options: Any) -> dict[str, Any]:
    """The caller's options as the settings that they stand for."""
    if service_hours:
        options["service_from"], _, options["service_to"] = service_hours.partition("-")
        if not options["service_to"]:
            raise InputError("write the service hours as HH:MM-HH:MM")
    entries: list[settings.Entry] = []
    for name, value in options.items():
        if name in ("routes", "agencies"):
            value = format_list(map(tidy_name, [value] if isinstance(value, str) else map(str, value or ())))
        entries.append((f"timetable.{name}", "" if value is None else str(value).strip(), None))
    findings = Findings()
    values = settings.parse_settings(entries, "", findings)
    if findings.faults:
        raise InputError(Fault(fault.message.removeprefix("timetable.")) for fault in findings.faults)
    return values


def _overridden(draft: RawScenario, given: dict[str, Any]) -> Timetable:
    own = dict(draft.settings)
    if given.keys() & {"timetable.date", "timetable.week"}:
        own |= {"timetable.date": "", "timetable.week": ""}
    return settings.section(own | given, "timetable")


def _refuse_options(draft: RawScenario, given: dict[str, Any]) -> None:
    """A scenario with its own trains has no dates to choose from, but the date of its import does no harm."""
    harmless = {"timetable.week" if draft.week else "timetable.date": draft.settings.get("origin.first_date")}
    useless = [
        name for name, value in given.items() if name != "timetable.min_turn" and harmless.get(name) != value
    ]
    useless += [
        name for name in draft.settings if name.startswith("timetable.") and name != "timetable.deadheads"
    ]
    for name in useless:
        draft.findings.fault(
            f"{name.removeprefix('timetable.')} applies to a GTFS feed or Netzgrafik export, "
            "and this scenario names none; leave it out, or set file under [timetable]"
        )
