"""The report: one HTML page that needs nothing else."""

import base64
import hashlib
from typing import Any

import pandas as pd
from markupsafe import Markup

from data_contracts.plan import MISSION_RESULTS, SINCE_SERVICE
from railrota.check.through import running_connections
from railrota.dated import DatedScenario
from railrota.delays import KnockOn
from railrota.plan.diagrams import diagrams_of
from railrota.plan.difference import Difference
from railrota.plan.numbers import public_numbers
from railrota.plan.plan import Plan
from railrota.present import text
from railrota.present.days import DayNames
from railrota.present.diagrams import diagram_list
from railrota.present.faults import blame
from railrota.present.handover.workings import Workings
from railrota.present.knock_on import knock_on_headline
from railrota.present.limits import limit_tables
from railrota.present.pages import asset, templates
from railrota.present.pictures import TYPE_COLOURS, type_colours
from railrota.present.remedies import obstacles_and_remedies
from railrota.present.report.data import drawing_data
from railrota.present.report.links import DiagramLinks
from railrota.present.tables import checked_tables, fleet_table, trip_table
from railrota.present.timeline import Timeline
from railrota.present.vehicles import vehicle_tables
from railrota.review import Review, work_of
from railrota.scenario import Scenario

SCRIPTS = (
    *("common.js", "bars.js", "duty.js", "search.js", "filters.js", "paper.js", "diagram.js", "controls.js"),
    *("chart.js", "figures.js"),
)
MOST_LISTED = 500


def render_report(
    scenario: Scenario,
    plan: Plan,
    difference: Difference | None = None,
    review: Review | None = None,
    knock_on: KnockOn | None = None,
) -> str:
    """The page for a plan, or for the reasons why there is none. `difference` is from its reference.

    Without a `review`, the plan must have passed the check.
    """
    review = review or Review(plan)
    obstacles, remedies = obstacles_and_remedies(plan.reasons)
    script = "\n".join(['"use strict";', *(asset(__name__, name) for name in SCRIPTS)])
    page = templates(__name__).get_template("report.html")
    return page.render(
        scenario=scenario,
        plan=plan,
        review=review,
        knock_on=knock_on,
        knock_on_headline=knock_on and knock_on_headline(knock_on),
        outcome=_outcome(review),
        obstacles=obstacles,
        remedies=remedies,
        notes=list(dict.fromkeys([*scenario.notes, *plan.notes])),
        week=scenario.settings.horizon == "week",
        days=DayNames(scenario.settings),
        colours=TYPE_COLOURS,
        most_listed=MOST_LISTED,
        style=Markup(asset(__name__, "report.css")),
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
    reference = difference.before if difference and not plan.allocation else None
    results, work = checked_tables(scenario, plan, reference), work_of(scenario, plan, reference)
    if not work.stands:  # the reference is there only for comparison
        work = work_of(scenario, plan)
    diagrams = diagrams_of(plan.duties, scenario.settings)
    run = trips[trips["units"] > 0]
    return {
        "data": drawing_data(
            work, plan, timeline, diagrams, trips, results.get(SINCE_SERVICE), difference, faults
        ),
        "diagrams": diagram_list(diagrams, public_numbers(scenario), DayNames(scenario.settings)),
        "vehicles": _vehicles(scenario, plan, timeline) if not review.broken else None,
        "limits": limit_tables(work),
        "through_stops": sum(own for _, _, own in running_connections(work)),
        "links": DiagramLinks(timeline, diagrams, reference),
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


def _vehicles(scenario: Scenario, plan: Plan, timeline: Timeline) -> dict[str, pd.DataFrame] | None:
    if not isinstance(scenario, DatedScenario):
        return None
    return vehicle_tables(scenario, Workings(scenario, plan, timeline))


def _missions(results: pd.DataFrame | None) -> pd.DataFrame:
    """The dearest first. `scale` is the number of trains at the right end of each one's gauge."""
    if results is None:
        return pd.DataFrame()
    bounded = results["max_trains"].where(results["max_trains"] < float("inf"), 0)
    scale = max(results["trains"].max(), results["target_trains"].max(), bounded.max()) + 1
    off = (results["trains"] - results["target_trains"]).astype("int64")
    missions = results.assign(scale=scale, off=off, distance=off.abs())
    return missions.sort_values(["cost", "distance"], ascending=False, kind="stable")
