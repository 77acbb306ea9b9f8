"""Vehicles as a cyclic plan leaves its units at some moment."""

from dataclasses import replace

import pandas as pd

from data_contracts.vehicles import VEHICLES, WEAR
from railrota.dated.calendar import dated_settings
from railrota.dated.clock import departs, moment_at
from railrota.dated.following import Follower, platform_trains
from railrota.dated.given import with_wear
from railrota.dated.kept import start_row
from railrota.dated.standard import StandardPlan
from railrota.netgraph.expansion import expand_patterns
from railrota.plan.allocation import VehicleState, Wear
from railrota.plan.form import run_key
from railrota.plan.plan import Plan
from railrota.scenario import Dates, Scenario
from railrota.tables.parsing import to_frame

FIRST_NUMBER = 101


def standard_states(standard: StandardPlan, scenario: Scenario, moment: int) -> dict[str, VehicleState]:
    """By the duty that each unit has then. A service that its rotation never has is as good as new."""
    settings, states, duties = standard.settings, {}, {}
    for duty, (row, *_) in standard.roster.duties.items():
        since = moment - standard.horizons_back(duty) * standard.period
        station = row.origin or row.destination or standard.any_depot
        state = VehicleState(duty, row.unit_type, station, since, since, since, True, train=duty)
        states[duty] = with_wear(state, [], scenario, settings)
        duties[duty] = [start_row(state), *standard.before(duty, moment)]
    states = Follower(scenario, settings).follow(states, duties, moment, {})[0]
    return {
        duty: replace(
            state,
            wear={
                name: wear if name in standard.services[duty] else Wear(0, moment)
                for name, wear in state.wear.items()
            },
        )
        for duty, state in states.items()
    }


def vehicle_tables(scenario: Scenario, plan: Plan, dates: Dates) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`vehicles` and `wear`, with which the plan can go on as it is from the first date."""
    scenario = expand_patterns(scenario)
    settings = dated_settings(scenario.settings, dates)
    standard, follower = (
        StandardPlan(plan, replace(scenario, settings=settings)),
        Follower(scenario, settings),
    )
    states = standard_states(standard, scenario, 0)
    names = {duty: f"V{number}" for number, duty in enumerate(states, FIRST_NUMBER)}
    first = {duty: next(standard.onward(duty, 0), None) for duty in states}
    trains = [[state] for state in states.values() if state.in_depot]
    for train in platform_trains(states.values()):
        # A table can't say that a stand is still to be decided: each part stands as the plan has it.
        parts: dict[object, list[VehicleState]] = {}
        for state in train:
            last = standard.last_run(state.vehicle, 0)
            stabled = bool(last and last.then == "depot")
            run = first[state.vehicle]
            parts.setdefault(state.vehicle if stabled or not run else run_key(run), []).append(
                replace(state, in_depot=stabled)
            )
        trains += parts.values()
    rows = {}
    for train in trains:
        for position, state in enumerate(train, 1):
            run, station = first[state.vehicle], state.station
            turn = follower.turn_time(station, (each.unit_type for each in train))
            passing = max(turn, 2 * follower.seconds(station, "shunt_time") * state.in_depot)
            joining = follower.seconds(station, "coupling_time") * (not state.in_depot)
            ready = max(state.ready, state.arrives + passing, 0)
            ready = min(ready, departs(run, settings) - joining) if run else ready
            rows[state.vehicle] = {
                "vehicle": names[state.vehicle],
                "unit_type": state.unit_type,
                "station": station,
                "ready": moment_at(ready, settings) if ready else "",
                "marked_end": state.marked_end,
                "place": "depot" if state.in_depot else "platform",
                "coupled_to": names[train[0].vehicle] if position > 1 else "",
                "position": position if len(train) > 1 else 0,
            }
    wear = [
        {"vehicle": names[duty], "service": name, "km": km, "hours": max(-(since or 0), 0) // 36 / 100}
        for duty, state in states.items()
        for name, (km, since) in state.wear.items()
    ]
    return to_frame(VEHICLES, pd.DataFrame([rows[duty] for duty in states])), to_frame(
        WEAR, pd.DataFrame(wear)
    )
