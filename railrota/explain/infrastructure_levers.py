"""The changes that ease rules 13 to 20."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from railrota.explain.edits import with_cells, with_table
from railrota.explain.lever import Lever, cell_lever, down_from, only, row_lever, up_from
from railrota.explain.words import amount
from railrota.plan.plan import Plan
from railrota.scenario import Scenario
from railrota.tables.cells import format_time

CLOSURE = "lift the closure from {origin} to {destination} between {from} and {to}"
THROUGH = "no longer run {train} through as {next_train}"


def infrastructure_levers(scenario: Scenario) -> list[Lever]:
    """Those of rules 13 to 19 that this scenario has."""
    cells = partial(cell_lever, scenario)
    found = [
        cells("platforms", "stations.platforms", up_from),
        cells("sidings", "stations.siding_length", partial(up_from, step=10)),
        cells("standby", "standby.units", down_from),
        cells("slots", "slots.count", up_from),
        cells("balance", "deadheads.unit_types", only(())),
        replace(row_lever(scenario, "closures", CLOSURE), topics=("closures", "balance")),
        _without_slots(scenario),
        cells("compositions", "unit_types.powered", only(True)),
        replace(
            row_lever(scenario, "turns", THROUGH, scenario.turns["rule"] == "through"), topics=("through",)
        ),
    ]
    return [lever for lever in found if lever.steps]


def _without_slots(scenario: Scenario) -> Lever:
    def apply(changed: Scenario, services: Mapping[Any, Any]) -> Scenario:
        return with_table(changed, "slots", changed.slots[~changed.slots["service"].isin(list(services))])

    return Lever(
        ("slots", "maintenance"),
        dict.fromkeys(scenario.slots["service"], (None,)),
        apply,
        lambda name, _: f"let service {name} be done at any time, without slots (slots.csv)",
    )


def shift_lever(scenario: Scenario, most_minutes: int) -> Lever:
    """Its items are a train and a way, `earlier` or `later`."""
    trains = scenario.trains
    steps = {
        (train, way): range(int(allowed) + 1, most_minutes + 1)
        for way in ("later", "earlier")
        for train, allowed in trains.groupby("train", sort=False)[way].min().items()
        if allowed < most_minutes
    }

    def apply(changed: Scenario, minutes: Mapping[Any, Any]) -> Scenario:
        for way in "earlier", "later":
            rows = zip(trains.index, trains["train"], trains[way], strict=True)
            cells = {label: max(old, minutes.get((train, way), 0)) for label, train, old in rows}
            changed = with_cells(changed, "trains", way, cells)
        return changed

    def used(plan: Plan) -> Mapping[Hashable, int]:
        moves = sorted(plan.shifts, key=lambda each: abs(each.minutes))
        most = {(each.train, "later" if each.minutes > 0 else "earlier"): abs(each.minutes) for each in moves}
        return {item: minutes for item, minutes in most.items() if minutes in steps.get(item, ())}

    def words(item: tuple[str, str], minutes: int) -> str:
        row = trains[trains["train"] == item[0]].iloc[0]
        train = (
            f"{row['number'] or row['train']}, the {format_time(int(row['departure']))} from {row['origin']},"
        )
        return f"let train {train} run {amount(minutes, 'minute')} {item[1]} (trains.csv)"

    return Lever(("fleet", "stays", "closures", "platforms"), steps, apply, words, used)
