"""The plan as an Excel workbook."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from data_contracts.plan import DUTIES, LOCKS, MISSION_RESULTS, SINCE_SERVICE
from railrota.dated import DatedScenario
from railrota.plan.diagrams import diagrams_of, with_diagrams
from railrota.plan.frames import frame_of
from railrota.plan.numbers import public_numbers
from railrota.plan.plan import Plan
from railrota.plan.rows import duration
from railrota.plan.workbook import RECORD, SHEETS, record_of
from railrota.present.days import DayNames
from railrota.present.diagrams import diagram_list
from railrota.present.handover import paper_tables
from railrota.present.handover.workings import Workings
from railrota.present.limits import limit_tables
from railrota.present.tables import checked_tables, fleet_table, trip_table
from railrota.present.text import cost_items, printable
from railrota.present.timeline import Timeline
from railrota.present.vehicles import vehicle_tables
from railrota.review import work_of
from railrota.scenario import DAY, Scenario, Settings
from railrota.tables.cells import format_list

TIMES = (
    *("departure", "arrival", "first_departure", "last_arrival", "timetabled"),
    *("time", "until", "leaves", "ready", "due"),
)
WIDEST_COLUMN = 60
ROWS_MEASURED = 200
# Excel would read `_x0041_` as the letter A.
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(scenario: Scenario, plan: Plan, out: Path) -> list[str]:
    timeline = Timeline(scenario, plan)
    results = checked_tables(scenario, plan)
    sheets = {
        "Summary": _summary(scenario, plan),
        "Fleet": fleet_table(scenario, plan),
        "Duties": _duties(timeline),
        SHEETS[DUTIES]: _runs(scenario, plan, timeline),
        "Trips": trip_table(scenario, timeline),
        "Missions": results.get(MISSION_RESULTS),
        "Since service": results.get(SINCE_SERVICE),
    }
    lists = (
        vehicle_tables(scenario, Workings(scenario, plan, timeline))
        if isinstance(scenario, DatedScenario)
        else {}
    )
    diagrams = diagrams_of(plan.duties, scenario.settings)
    lists["Diagrams"] = diagram_list(diagrams, public_numbers(scenario), DayNames(scenario.settings))
    lists |= paper_tables(scenario, plan, timeline) | limit_tables(work_of(scenario, plan))
    sheets |= {title: frame for title, frame in lists.items() if len(frame)}
    sheets[SHEETS[LOCKS]] = frame_of(LOCKS, plan.locks) if plan.locks else None
    sheets[RECORD] = pd.DataFrame({"for reading the plan back; leave it as it is": record_of(plan)})
    book = Workbook(write_only=True)
    with out.open("wb") as stream:
        for title, frame in sheets.items():
            if frame is not None:
                _fill(book.create_sheet(title), _with_dates(frame, scenario.settings))
        book.save(stream)
    return [
        "The workbook has no drawings. To change the plan, edit the sheet Runs: the others are not read back."
    ]


def _with_dates(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """In an allocation, each `day` has its date beside it."""
    frame = frame.drop(columns="moment", errors="ignore")
    if settings.dates and "day" in frame and "date" not in frame:
        dates = [None if pd.isna(day) else settings.dates.of(int(day)) for day in frame["day"]]
        frame.insert(list(frame.columns).index("day") + 1, "date", pd.Series(dates, frame.index, object))
    return frame


def _summary(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    rows: list[tuple[str, object]] = [
        ("scenario", scenario.settings.name),
        ("horizon", DayNames(scenario.settings).span),
        ("status", plan.status),
        ("units", plan.units),
        ("trips", plan.trips),
        ("empty km", plan.empty_km),
        ("cost", plan.real_cost),
        *[("cost with the weight of knock-on", plan.objective)] * bool(plan.costs.get("knock_on")),
        ("lower bound", plan.lower_bound),
        ("gap, %", None if plan.gap is None else 100 * plan.gap),
        *((f"cost: {item}", cost) for item, cost in cost_items(plan)),
        *((f"changes: {kind}", number) for kind, number in (plan.changes or {}).items()),
        *(("broken at a price", violation) for violation in plan.violations),
        *(("note", note) for note in plan.notes),
    ]
    return pd.DataFrame(rows, columns=["item", "value"], dtype=object)


def _runs(scenario: Scenario, plan: Plan, timeline: Timeline) -> pd.DataFrame:
    """The rows of `duties.csv`, with each trip's public number beside its train."""
    numbers, runs = public_numbers(scenario), plan.duties.drop(columns="number", errors="ignore")
    runs = with_diagrams(runs, diagrams_of(runs, scenario.settings))
    public = [numbers.get(row.key, "") if row.activity == "trip" else "" for row in timeline.roster.rows]
    runs.insert(list(runs.columns).index("train") + 1, "number", public)
    return runs


def _duties(timeline: Timeline) -> pd.DataFrame:
    return pd.DataFrame([_duty(timeline, duty) for duty in timeline.duties], dtype=object)


def _duty(timeline: Timeline, duty: str) -> dict[str, object]:
    rows, runs = timeline.roster.duties[duty], [stretch.row for stretch in timeline.runs(duty)]
    return {
        "rotation": rows[0].rotation,
        "duty": duty,
        "next_duty": rows[0].next_duty,
        "unit_type": rows[0].unit_type,
        "origin": rows[0].origin,
        "first_departure": runs[0].departure if runs else None,
        "destination": rows[-1].destination,
        "last_arrival": runs[-1].arrival if runs else None,
        "trips": sum(run.activity == "trip" for run in runs),
        "km": sum(run.km or 0 for run in runs),
        "empty_km": sum(run.km or 0 for run in runs if run.activity == "empty"),
        "hours_running": sum(map(duration, runs)) / 3600,
        "services": tuple(service for row in rows for service in row.services),
    }


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    for number, name in enumerate(frame.columns, 1):
        texts = [str(_plain(value)) for value in frame[name].head(ROWS_MEASURED)]
        width = max(len(name) + 4, *(len(text) + 2 for text in texts))
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST_COLUMN)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    sheet.append([_styled(sheet, name, font=Font(bold=True)) for name in frame.columns])
    times = [name in TIMES for name in frame.columns]
    for row in zip(*(frame[name].tolist() for name in frame.columns), strict=True):
        sheet.append(list(_cells(sheet, row, times)))


def _cells(sheet: Any, row: Sequence[object], times: Sequence[bool]) -> Iterable[object]:
    for value, is_time in zip(map(_plain, row), times, strict=True):
        if is_time and value is not None:
            yield _styled(sheet, value / DAY, number_format="[h]:mm:ss" if value % 60 else "[h]:mm")
        elif isinstance(value, str) and value.startswith(("=", "+", "-", "@", "#")):
            # The prefix keeps it text even after someone has edited the cell.
            yield _styled(sheet, value, data_type="s", quotePrefix=True)
        else:
            yield value


def _plain(value: object) -> Any:
    """The value as a cell holds it; None for what is missing or has no limit."""
    if isinstance(value, tuple):
        value = format_list(value)
    if isinstance(value, str):
        return _CHARACTER_CODE.sub("_x005F_", printable(value)) or None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return round(value, 3) if math.isfinite(value) else None
    return None if value is pd.NA else value


def _styled(sheet: Any, value: Any, **style: object) -> object:
    cell = WriteOnlyCell(sheet, value)
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell
