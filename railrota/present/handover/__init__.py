"""The papers with which a plan is handed over: as tables, and as one page to print."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd
from markupsafe import Markup

from railrota.plan.diagrams import diagrams_of, with_diagrams
from railrota.plan.lookup import known
from railrota.plan.plan import Plan
from railrota.present.days import DayNames
from railrota.present.handover.cards import code_key, diagram_cards, duty_cards, duty_diagrams
from railrota.present.handover.orders import empty_paths, workshop_visits
from railrota.present.handover.station_lists import movements, overnight
from railrota.present.handover.workings import Workings
from railrota.present.pages import asset, templates
from railrota.present.text import time_of_day
from railrota.present.timeline import Timeline
from railrota.scenario import DAY, Scenario, Settings


def paper_tables(scenario: Scenario, plan: Plan, timeline: Timeline) -> dict[str, pd.DataFrame]:
    """By the titles of their sheets in the workbook. One with nothing to list may have no columns either."""
    workings = Workings(scenario, plan, timeline)
    return {
        "Diagram cards": diagram_cards(workings),
        "Duty diagrams": duty_diagrams(workings),
        "Duty cards": duty_cards(workings),
        "Station codes": code_key(workings),
        "Stations": movements(workings),
        "Overnight": overnight(workings),
        "Workshops": workshop_visits(workings),
        "Empty runs": empty_paths(workings),
    }


def render_papers(
    scenario: Scenario, plan: Plan, stations: Collection[str] = (), unchecked: Collection[str] = ()
) -> str:
    """For a checked plan. With `stations`, only their lists and the diagrams that call there."""
    tables = paper_tables(scenario, plan, Timeline(scenario, plan))
    calls = with_diagrams(plan.duties, diagrams_of(plan.duties, scenario.settings))
    names = {known(name, set(calls["destination"]) | set(calls["origin"]), "stand at") for name in stations}
    calls = calls[calls["origin"].isin(names) | calls["destination"].isin(names)]

    def chosen(frame: pd.DataFrame, *columns: str, among: Collection[str] = names) -> list[dict[Any, Any]]:
        if names and len(frame):
            frame = frame[frame[list(columns)].isin(list(among)).any(axis=1)]
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    page = templates(__name__).get_template("papers.html")
    return page.render(
        scenario=scenario,
        week=DayNames(scenario.settings).matter,
        unchecked=unchecked,
        duties=chosen(tables["Duty diagrams"], "duty", among=set(calls["duty"])),
        days=list(tables["Duty diagrams"].columns[-scenario.settings.days :]),
        cards=_grouped(chosen(tables["Diagram cards"], "diagram", among=set(calls["diagram"])), "diagram"),
        day_clock=lambda time: _clock(1, time, replace(scenario.settings, horizon="day", dates=None)),
        codes=tables["Station codes"].to_numpy().tolist(),
        movements=_grouped(chosen(tables["Stations"], "station"), "station"),
        overnight=_grouped(chosen(tables["Overnight"], "station"), "station"),
        workshops=_grouped(chosen(tables["Workshops"], "station"), "station"),
        empty_runs=chosen(tables["Empty runs"], "origin", "destination"),
        clock=lambda day, time: _clock(day, time, scenario.settings),
        style=Markup(asset(__name__, "papers.css")),
    ).lstrip()


def _grouped(records: list[dict[Any, Any]], column: str) -> dict[str, list[dict[Any, Any]]]:
    groups: dict[str, list[dict[Any, Any]]] = {}
    for record in records:
        groups.setdefault(record[column], []).append(record)
    return groups


def _clock(day: float | None, time: float | None, settings: Settings) -> str:
    """As the station clock shows it: with the weekday in a week, and in a day with +1 for the next one."""
    if day is None or time is None:
        return ""
    day, time = int(day), int(time)
    if (days := DayNames(settings)).matter:
        return f"{days.of(day, time)} {time_of_day(time)}"
    later = (time - settings.day_starts) // DAY
    return time_of_day(time) + f" +{later}" * (later > 0)
