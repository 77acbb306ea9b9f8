"""The report: one HTML page that needs nothing else."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from data_contracts.plan import MISSION_RESULTS, SINCE_SERVICE
from railrota.plan.difference import Difference
from railrota.plan.plan import Plan
from railrota.present import text
from railrota.present.faults import blame
from railrota.present.pictures import TYPE_COLOURS, type_colours
from railrota.present.remedies import obstacles_and_remedies
from railrota.present.report.data import drawing_data
from railrota.present.report.links import Links
from railrota.present.tables import checked_tables, fleet_table, trip_table
from railrota.present.timeline import Timeline
from railrota.review import Review
from railrota.scenario import Scenario
from railrota.tables.findings import counted

SCRIPTS = (
    *("common.js", "bars.js", "duty.js", "search.js", "filters.js", "paper.js", "diagram.js", "controls.js"),
    *("chart.js", "figures.js"),
)
MOST_LISTED = 500


def render_report(
    scenario: Scenario, plan: Plan, difference: Difference | None = None, review: Review | None = None
) -> str:
    """The page for a plan, or for the reasons why there is none. `difference` is from its reference.

    Without a `review`, the plan must have passed the check.
    """
    review = review or Review(plan)
    obstacles, remedies = obstacles_and_remedies(plan.reasons)
    script = "\n".join(['"use strict";', *map(_asset, SCRIPTS)])
    page = _templates().get_template("report.html")
    return page.render(
        scenario=scenario,
        plan=plan,
        review=review,
        outcome=_outcome(review),
        obstacles=obstacles,
        remedies=remedies,
        notes=list(dict.fromkeys([*scenario.notes, *plan.notes])),
        week=scenario.settings.horizon == "week",
        weekdays=text.WEEKDAYS,
        colours=TYPE_COLOURS,
        most_listed=MOST_LISTED,
        style=Markup(_asset("report.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **(_contents(scenario, plan, difference, review) if plan.found else {}),
    ).lstrip()


def _outcome(review: Review) -> str:
    if review.faults:
        return "Faulty plan" if review.broken else "Changed plan"
    return text.STATUS[review.plan.status] + ", checked in part," * bool(review.unchecked)


def _contents(
    scenario: Scenario, plan: Plan, difference: Difference | None, review: Review
) -> dict[str, Any]:
    timeline = Timeline(scenario, plan, faulty=bool(review.broken))
    faults = blame(review.broken, timeline.roster, scenario.settings.horizon == "week")
    trips = trip_table(scenario, timeline)
    results = checked_tables(scenario, plan, difference.before if difference else None)
    run = trips[trips["units"] > 0]
    return {
        "data": drawing_data(scenario, plan, timeline, trips, results.get(SINCE_SERVICE), difference, faults),
        "links": Links(timeline, difference.before if difference else None),
        "faults": faults,
        "exception": timeline.exception,
        "costs": text.cost_items(plan),
        "fleet": fleet_table(scenario, plan).to_dict("records"),
        "colour_of": type_colours(plan),
        "rotations": list(dict.fromkeys(timeline.head(duty).rotation for duty in timeline.duties)),
        "run": run,
        "empty_runs": len(timeline.compositions) - len(timeline.roster.trips),
        "cancelled": trips[(trips["units"] == 0) & ~trips["candidate"]],
        "crowded": run[run["short"] > 0].sort_values("short", ascending=False, kind="stable"),
        "missions": _missions(results.get(MISSION_RESULTS)),
        "difference": difference,
    }


def _missions(results: pd.DataFrame | None) -> pd.DataFrame:
    """The dearest first. `scale` is the number of trains at the right end of each one's gauge."""
    if results is None:
        return pd.DataFrame()
    bounded = results["max_trains"].where(results["max_trains"] < float("inf"), 0)
    scale = max(results["trains"].max(), results["target_trains"].max(), bounded.max()) + 1
    off = (results["trains"] - results["target_trains"]).astype("int64")
    missions = results.assign(scale=scale, off=off, distance=off.abs())
    return missions.sort_values(["cost", "distance"], ascending=False, kind="stable")


@cache
def _asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__name__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: text.printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {
        "figure": text.figure,
        "percent": text.percent,
        "counted": counted,
        "time_of_day": text.time_of_day,
    }
    return templates
