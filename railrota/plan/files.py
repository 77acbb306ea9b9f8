"""A plan to and from its folder, from a workbook, and to and from frames that Parquet can hold."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from data_contracts.plan import DUTIES, LOCKS, PROGRESS, STANDARD_DUTIES, SUMMARY
from data_contracts.table import Table
from railrota.errors import Fault, InputError
from railrota.plan.folder import replace_files
from railrota.plan.frames import frame_of
from railrota.plan.plan import Plan, TripLock
from railrota.plan.saved_times import with_plain_times
from railrota.plan.summary import plan_of, require_known_format, summary_of
from railrota.plan.workbook import read_sheets
from railrota.tables.findings import Findings
from railrota.tables.headings import canonical
from railrota.tables.output import from_parquet_safe, table_csv, to_parquet_safe
from railrota.tables.parsing import parse_table, to_frame
from railrota.tables.sheet import Sheet, read_sheet, with_accents_alike
from railrota.tables.text import read_json

_WHOLE = [column.name for column in DUTIES.columns if column.kind in ("whole", "time")]


def no_duties() -> pd.DataFrame:
    """The duties when there is no plan: every column, and no rows."""
    return _typed(to_frame(DUTIES))


def _typed(duties: pd.DataFrame) -> pd.DataFrame:
    unnamed = [name for name in ("diagram", "date") if (duties[name] == "").all()]
    duties = duties.drop(columns=["number", *unnamed])
    return duties.astype(dict.fromkeys(_WHOLE, "Int64")).reset_index(drop=True)


def read_plan(folder: str | Path) -> Plan:
    """Read a plan as it stands, right or wrong. Raises `InputError` if its files make no sense."""
    folder = Path(folder)
    if folder.suffix.lower() == ".xlsx" and folder.is_file():
        return _read_workbook(folder)
    if not folder.is_dir():
        problem = "is not a folder" if folder.exists() else "does not exist"
        raise InputError(Fault(f"{problem}; give the folder with {SUMMARY} and {DUTIES.file}", str(folder)))
    if not (folder / SUMMARY).exists():
        advice = f'give the folder of a plan. For duties of your own, {SUMMARY} needs only {{"format": 1}}'
        raise InputError(Fault(f"has no {SUMMARY}; {advice}", str(folder)))
    summary = read_json(folder / SUMMARY)
    require_known_format(summary)
    if _file_in(folder, DUTIES).exists():
        duties = _typed(with_plain_times(_read_table(folder, DUTIES)))
    elif summary.get("status") in ("infeasible", "no_plan"):
        duties = no_duties()
    else:
        raise InputError(Fault(f"has no {DUTIES.file}; copy the whole plan", str(folder)))
    locks = _locks(_read_table(folder, LOCKS)) if _file_in(folder, LOCKS).exists() else ()
    plan = replace(plan_of(summary, duties, _read_progress(folder)), locks=locks)
    if not _file_in(folder, STANDARD_DUTIES).exists():
        return plan
    return _with_standard(plan, with_plain_times(_read_table(folder, STANDARD_DUTIES)))


def _with_standard(plan: Plan, duties: pd.DataFrame) -> Plan:
    return replace(plan, standard=Plan(_typed(duties), interpretation=plan.interpretation))


def _read_workbook(path: Path) -> Plan:
    summary, sheets, notes = read_sheets(path)
    require_known_format(summary)
    duties = _typed(with_plain_times(_parsed(sheets[DUTIES], DUTIES)))
    locks = _locks(_parsed(sheets[LOCKS], LOCKS)) if LOCKS in sheets else ()
    return replace(plan_of(summary, duties, pd.DataFrame()), locks=locks, notes=notes)


def _locks(frame: pd.DataFrame) -> tuple[TripLock, ...]:
    return tuple(map(TripLock._make, zip(*(frame[name].tolist() for name in TripLock._fields), strict=True)))


def _file_in(folder: Path, table: Table) -> Path:
    """The table's file, in any letter case."""
    exact = folder / table.file
    alike = (path for path in sorted(folder.iterdir()) if canonical(path.name) == table.file)
    return exact if exact.exists() else next(alike, exact)


def _read_table(folder: Path, table: Table) -> pd.DataFrame:
    return _parsed(read_sheet(_file_in(folder, table), table), table)


def _parsed(sheet: Sheet, table: Table) -> pd.DataFrame:
    if not sheet.header:
        raise InputError(Fault("is empty; it needs at least its header", sheet.file))
    findings = Findings()
    frame = parse_table(with_accents_alike({"": sheet})[""], table, findings)
    findings.raise_faults()
    return frame.reset_index(drop=True)


def _read_progress(folder: Path) -> pd.DataFrame:
    # The plan holds without its history, and another program may use this name for a file of its own.
    try:
        return _read_table(folder, PROGRESS)
    except InputError:
        return pd.DataFrame()


def write_plan_files(
    plan: Plan, folder: str | Path, results: Mapping[Table, pd.DataFrame], extra: Mapping[str, str | bytes]
) -> None:
    """Replace the plan in a folder; if that fails, the earlier plan is as it was.

    `results` are further tables, and `extra` holds further files, by name.
    """
    tables = {DUTIES: plan.duties} if plan.found else {}
    if plan.locks:
        tables[LOCKS] = frame_of(LOCKS, plan.locks)
    if plan.standard and plan.found:
        tables[STANDARD_DUTIES] = plan.standard.duties
    if len(plan.progress):
        tables[PROGRESS] = to_frame(PROGRESS, plan.progress)
    tables |= results
    files: dict[str, str | bytes] = {table.file: table_csv(frame, table) for table, frame in tables.items()}
    files |= extra
    summary = summary_of(plan) | {"files": list(files)}
    files[SUMMARY] = json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
    replace_files(
        Path(folder), files, {DUTIES.file, LOCKS.file, STANDARD_DUTIES.file, *_files_of_plan_in(Path(folder))}
    )


def _files_of_plan_in(folder: Path) -> list[str]:
    try:
        summary = read_json(folder / SUMMARY)
    except InputError:
        return []
    names: Any = summary.get("files") if isinstance(summary, dict) else None
    # Only what is really in this folder: the list may have been edited.
    return [path.name for path in folder.iterdir() if path.name in names] if isinstance(names, list) else []


def plan_to_frames(plan: Plan) -> dict[str, pd.DataFrame]:
    return {
        "summary": pd.DataFrame({"json": [json.dumps(summary_of(plan))]}),
        "duties": to_parquet_safe(plan.duties, DUTIES),
        "progress": plan.progress,
        **({"locks": frame_of(LOCKS, plan.locks)} if plan.locks else {}),
        **({"standard": to_parquet_safe(plan.standard.duties, DUTIES)} if plan.standard else {}),
    }


def plan_from_frames(frames: Mapping[str, pd.DataFrame]) -> Plan:
    summary = json.loads(frames["summary"]["json"].iloc[0])
    require_known_format(summary)
    plan = plan_of(summary, _typed(from_parquet_safe(frames["duties"], DUTIES)), frames["progress"])
    if "standard" in frames:
        plan = _with_standard(plan, from_parquet_safe(frames["standard"], DUTIES))
    return replace(plan, locks=_locks(frames["locks"])) if "locks" in frames else plan
