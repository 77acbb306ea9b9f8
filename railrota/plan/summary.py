"""`summary.json`: all that a plan says besides its duties."""

import json
from collections import Counter
from dataclasses import asdict, replace
from math import isfinite
from typing import Any, get_args

import numpy as np
import pandas as pd

from data_contracts.limits import DAYS
from data_contracts.plan import FORMAT, SUMMARY
from railrota.errors import Fault, InputError
from railrota.interpretation import EDITION, UNRECORDED, Interpretation
from railrota.plan.allocation import Allocation, allocation_of, dates_of
from railrota.plan.plan import Outage, Plan, Replanning, ShiftedTrip, Status
from railrota.tables.findings import quoted

# Other programs round the gap that they state.
_GAP_ROUNDING = 6e-4


def summary_of(plan: Plan) -> dict[str, Any]:
    summary = {
        "format": FORMAT,
        "status": plan.status,
        "stop_reason": plan.stop_reason,
        "objective": plan.objective,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "costs": plan.costs,
        "units": plan.units,
        "units_by_type": plan.units_by_type,
        "trips": plan.trips,
        "empty_km": plan.empty_km,
        "violations": plan.violations,
        "shifts": [each._asdict() for each in plan.shifts],
        "seconds": round(plan.seconds, 3),
        **({} if plan.changes is None else {"changes": plan.changes}),
        **({} if plan.replanning is None else {"replanning": asdict(plan.replanning)}),
        **({} if plan.allocation is None else plan.allocation.summary()),
        "reading": asdict(plan.interpretation),
        "reasons": plan.reasons,
        "notes": plan.notes,
        "statistics": plan.statistics,
    }
    return _plain(summary)


def _plain(value: Any) -> Any:
    """The value in the types of strict JSON, which has no infinity."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def require_known_format(summary: Any) -> None:
    if not isinstance(summary, dict):
        raise InputError(Fault('must hold one object, such as {"format": 1}', SUMMARY))
    version = summary.get("format", FORMAT)
    if _is_number(version) and version > FORMAT:
        advice = f"this release reads plans up to format {FORMAT}; upgrade railrota"
        raise InputError(Fault(f"has format {version:g}, but {advice}", SUMMARY))
    if not _is_number(version) or version != FORMAT:
        raise InputError(Fault(f"`format` must be {FORMAT}, but is {quoted(version)}", SUMMARY))


def plan_of(summary: dict[str, Any], duties: pd.DataFrame, progress: pd.DataFrame) -> Plan:
    """The plan that a summary describes. Totals that it leaves out are counted from the duties."""
    keys = _Keys(summary)
    status = summary.get("status", "feasible")
    if status not in get_args(Status):
        keys.refuse("status", f"one of {', '.join(get_args(Status))}")
    units_by_type, trips, empty_km = _totals(duties)
    statistics = summary.get("statistics")
    plan = Plan(
        duties,
        status=status,
        stop_reason=str(summary.get("stop_reason") or ""),
        objective=keys.number("objective"),
        lower_bound=keys.number("lower_bound"),
        costs=keys.figures("costs", {}),
        units_by_type=keys.figures("units_by_type", units_by_type, whole=True),
        trips=keys.number("trips", trips, whole=True),
        empty_km=keys.number("empty_km", empty_km),
        violations=keys.texts("violations"),
        seconds=keys.number("seconds", 0.0),
        changes=keys.figures("changes", None, whole=True),
        replanning=keys.replanning(),
        shifts=keys.shifts(),
        interpretation=keys.interpretation(),
        allocation=keys.allocation(),
        reasons=keys.texts("reasons"),
        notes=keys.texts("notes"),
        progress=progress,
        statistics=statistics if isinstance(statistics, dict) else {},
    )
    contradictions = _contradictions(plan, keys.number("units", whole=True), keys.number("gap"))
    if keys.faults:
        raise InputError(keys.faults)
    return replace(plan, contradictions=contradictions)


def _totals(duties: pd.DataFrame) -> tuple[dict[str, int], int, float]:
    units = Counter(duties.drop_duplicates("duty")["unit_type"])
    runs = duties.drop_duplicates(["activity", "train", "day", "origin", "departure"])
    trips = runs[runs["activity"] == "trip"].drop_duplicates(["train", "day"])
    return dict(units), len(trips), float(runs.loc[runs["activity"] == "empty", "km"].sum())


def _contradictions(plan: Plan, units: int | None, gap: float | None) -> tuple[str, ...]:
    found = []
    if units is not None and units != plan.units:
        found.append(f"`units` is {units}, but the units by type add up to {plan.units}")
    if gap is not None and plan.found:
        if plan.gap is None:
            found.append(f"`gap` is {gap:g}, but a gap needs both an objective and a lower bound")
        elif abs(gap - plan.gap) > _GAP_ROUNDING:
            found.append(f"`gap` is {gap:g}, but the objective and the lower bound give {plan.gap:.6f}")
    return tuple(found)


def _is_number(value: Any, whole: bool = False) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        return False
    return not whole or value == int(value)


class _Keys:
    """Reads the keys of a summary, and gathers what is wrong with them. A null is as good as no key."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary
        self.faults: list[Fault] = []

    def refuse(self, key: str, wanted: str) -> None:
        found = quoted(json.dumps(self.summary[key]))
        self.faults.append(Fault(f"`{key}` must be {wanted}, but is {found}", SUMMARY))

    def number(self, key: str, default: float | None = None, *, whole: bool = False) -> Any:
        value = self.summary.get(key)
        if _is_number(value, whole):
            return (int if whole else float)(self.summary[key])
        if value is not None:
            self.refuse(key, "a whole number" if whole else "a number")
        return default

    def figures(self, key: str, default: Any, *, whole: bool = False) -> Any:
        value = self.summary.get(key)
        if isinstance(value, dict) and all(_is_number(figure, whole) for figure in value.values()):
            return {name: (int if whole else float)(figure) for name, figure in value.items()}
        if value is not None:
            self.refuse(key, f"an object with a {'whole ' * whole}number for each name")
        return default

    def texts(self, key: str) -> tuple[str, ...]:
        value = self.summary.get(key) or []
        items = value if isinstance(value, list) else [value]
        return tuple(item if isinstance(item, str) else json.dumps(item) for item in items)

    def interpretation(self) -> Interpretation:
        record, silent = self.summary.get("reading"), asdict(UNRECORDED)
        if record is None:
            return UNRECORDED
        if isinstance(record, dict):
            known = {name: record.get(name, value) for name, value in silent.items()}
            if isinstance(known["closed"], list) and all(isinstance(each, str) for each in known["closed"]):
                known["closed"] = tuple(known["closed"])
            if (
                all(type(known[name]) is type(silent[name]) for name in known)
                and 1 <= known["edition"] <= EDITION
            ):
                return Interpretation(**known)
        self.refuse("reading", f"as railrota wrote it, with an edition up to {EDITION} (or upgrade railrota)")
        return UNRECORDED

    def allocation(self) -> Allocation | None:
        if self.summary.get("first_date") is None:
            return None
        try:
            dates = dates_of(self.summary)
        except (TypeError, ValueError):
            self.refuse("first_date", f"a date as YYYY-MM-DD, with `days` from 1 to {DAYS.most}")
            return None
        try:
            return allocation_of(dates, self.summary.get("allocation") or {})
        except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
            self.refuse("allocation", "as `railrota allocate` wrote it")
            return None

    def shifts(self) -> tuple[ShiftedTrip, ...]:
        """They follow from the duties, so another program's way of listing them is no fault."""
        try:
            listed = self.summary.get("shifts") or ()
            return tuple(
                ShiftedTrip(str(each["train"]), int(each["day"]), int(each["minutes"])) for each in listed
            )
        except (KeyError, OverflowError, TypeError, ValueError):
            return ()

    def replanning(self) -> Replanning | None:
        value = self.summary.get("replanning")
        if not isinstance(value, dict):
            return None
        try:
            outages = [
                Outage(str(each["duty"]), int(each["start"]), int(each["end"]))
                for each in value.get("outages", ())
            ]
            frozen_until = value.get("frozen_until")
            return Replanning(
                exception=bool(value.get("exception", False)),
                connection_templates=bool(value.get("connection_templates", True)),
                rotation_templates=bool(value.get("rotation_templates", True)),
                frozen_until=None if frozen_until is None else int(frozen_until),
                outages=tuple(outages),
            )
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            self.refuse("replanning", "as `railrota replan` wrote it")
            return None
