"""Why so many units?"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from data_contracts.network import TURN_COSTS
from railrota.errors import InputError
from railrota.explain.edits import with_cells
from railrota.explain.load import covers, levels, peak
from railrota.explain.savings import other_savings
from railrota.explain.trials import Trials
from railrota.explain.words import amount, figure, moment, sentence
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, cycles
from railrota.plan.rows import duration, uncut
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.workers import Workers
from railrota.tables.findings import some
from railrota.tables.parsing import to_frame

MOST_LINES = 8
AGAIN = 0.5  # of the time, for trials of the scenario as it is

Saving = tuple[str, float, int, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class FleetAnswer:
    """What binds the fleet of a plan.

    `stations` has a row for each station that holds units at the busiest `moment`: how many are `waiting`,
    and when the station `runs_out` of them. `savings` has a row for each checked plan with fewer units:
    the `station`, the `minutes` taken off its turn, the `units` saved and the `turns` that are then short.
    `remedies` say which trains to move, or which rule to ease, for fewer units, with the rows to paste.
    """

    units: int
    moment: str
    running: int
    turning: int
    stations: pd.DataFrame
    savings: pd.DataFrame
    minutes: float
    finished: bool  # every station that might save a unit was tried
    remedies: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        waiting = self.units - self.running - self.turning
        lines = [
            f"the plan has {amount(self.units, 'unit')}. The busiest moment is {self.moment}: {self.running} "
            f"running, {self.turning} in their minimum turn and {waiting} waiting"
        ]
        for station, units, runs_out in self.stations.head(MOST_LINES).to_numpy():
            need = f"it has none to spare at {runs_out}" if runs_out else "they are not all needed to turn"
            lines.append(f"station {station} then holds {units}; {need}")
        lines, turning = [*map(sentence, lines), *self.remedies], []
        for station, minutes, units, turns in self.savings.to_numpy():
            turning.append(
                f"turns up to {amount(minutes, 'minute')} shorter at {station} save "
                f"{amount(units, 'unit')}, as a new plan shows: {some(turns, 6)}"
                if turns
                else f"solving again found a plan with {amount(units, 'unit')} fewer, without any change"
            )
        if not self.finished:
            turning.append("the time ended before every station was tried")
        elif self.savings.empty:
            turning.append(f"no unit was saved by turns up to {amount(self.minutes, 'minute')} shorter")
        return [*lines, *map(sentence, turning)]


def why_so_many(
    scenario: Scenario,
    plan: Plan,
    seconds: float,
    options: Options | None = None,
    workers: Workers | None = None,
    *,
    minutes: float = 10,
    reference: Plan | None = None,
) -> FleetAnswer:
    """A turn may be shortened, or a train moved, by up to `minutes`. Savings get up to `seconds`."""
    if plan.duties.empty or (plan.duties["activity"] == "start").any():
        raise InputError("only a plan that repeats has a fleet to explain; an exception has its reference's")
    settings, stands = scenario.settings, _stands(scenario, plan)
    leaves, arrives, ready, ends = (
        stands[name].to_numpy() for name in ("leaves", "arrives", "ready", "ends")
    )
    when, busy = peak(leaves, ready, np.ones(len(stands)), settings.period)
    running = int(covers(leaves, arrives, when, settings.period).sum())
    stands["waiting"] = covers(ready, ends, when, settings.period)
    stations = [
        (station, here["waiting"].sum(), _runs_out(scenario, here))
        for station, here in stands.groupby("station")
        if here["waiting"].any()
    ]
    with ExitStack() as own:
        workers = workers or own.enter_context(closing(Workers(1)))
        trials = Trials(
            seconds, workers, options or Options(), reference, plan.replanning if reference else None, plan
        )
        # What a better search alone would save is not put down to a change.
        best = plan if plan.status == "optimal" else trials.part(AGAIN).plan(scenario, best=True) or plan
        units = min(_units(best), _units(plan))
        savings: list[Saving] = [("", 0.0, _units(plan) - units, ())] if units < _units(plan) else []
        best = best if savings else plan
        trials = replace(trials, start=best, enough=lambda other: _units(other) < units)
        remedies = other_savings(
            scenario, trials.part(2 / 3), minutes, lambda other: amount(units - _units(other), "unit")
        )
        savings += _savings(scenario, best, _stands(scenario, best), trials.part(1), minutes)
    return FleetAnswer(
        units=_units(plan),
        moment=moment(settings, when),
        running=running,
        turning=int(busy) - running,
        stations=pd.DataFrame(
            sorted(stations, key=lambda row: -row[1]), columns=["station", "waiting", "runs_out"]
        ),
        savings=pd.DataFrame(savings, columns=["station", "minutes", "units", "turns"]),
        minutes=minutes,
        finished=trials.left() > 0,
        remedies=tuple(remedies),
    )


def _units(plan: Plan) -> int:
    return plan.duties["duty"].nunique()


def _stands(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """For each unit's run: when it `leaves` and `arrives`, is `ready` again, and when its stand `ends`."""
    settings, roster = scenario.settings, Roster(plan.duties)
    min_turn = dict(
        zip(scenario.stations["station"], (scenario.stations["min_turn"] * 60).round(), strict=True)
    )
    numbers = dict(zip(scenario.trains["train"], scenario.trains["number"], strict=True))
    stands = []
    for rotation in cycles(roster):
        runs = [(clock, row) for clock, row in uncut(roster, rotation, settings) if row.is_run]
        again = [(clock + len(rotation) * settings.period, row) for clock, row in runs[:1]]
        for (leaves, run), (ends, onward) in zip(runs, runs[1:] + again, strict=True):
            arrives = leaves + duration(run)
            ready = min(arrives + int(min_turn.get(run.destination, 0)), ends)
            names = [
                numbers.get(row.train) or row.train if row.activity == "trip" else "an empty run"
                for row in (run, onward)
            ]
            stands.append((run.destination, run.unit_type, leaves, arrives, ready, ends, *names))
    columns = ["station", "unit_type", "leaves", "arrives", "ready", "ends", "train", "next_train"]
    return pd.DataFrame(stands, columns=columns).astype(dict.fromkeys(columns[2:6], "int64"))


def _stock(scenario: Scenario, stands: pd.DataFrame, earlier: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The units ready to leave over time, if each were ready `earlier` seconds sooner."""
    ready = np.maximum(stands["ready"].to_numpy() - earlier, stands["arrives"].to_numpy())
    return levels(ready, stands["ends"].to_numpy(), np.ones(len(stands)), scenario.settings.period)


def _runs_out(scenario: Scenario, stands: pd.DataFrame) -> str:
    moments, stock = _stock(scenario, stands)
    return "" if stock.min() else moment(scenario.settings, moments[stock.argmin()])


def _promising(scenario: Scenario, stands: pd.DataFrame, minutes: float) -> dict[str, int]:
    """Stations where one unit would never be needed if turns were shorter, and by how many minutes."""
    found: dict[str, int] = {}
    for _, here in stands.groupby(["station", "unit_type"]):
        station, spare = here["station"].iloc[0], _stock(scenario, here)[1].min()
        for shorter in range(1, min(int(minutes), found.get(station, ceil(minutes))) + 1):
            if _stock(scenario, here, 60 * shorter)[1].min() > spare:
                found[station] = shorter
                break
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _savings(
    scenario: Scenario, plan: Plan, stands: pd.DataFrame, trials: Trials, minutes: float
) -> Iterator[Saving]:
    """Each promising station alone; failing that all stations at once, which may move other trains too."""
    alone = [{station: float(shorter)} for station, shorter in _promising(scenario, stands, minutes).items()]
    saved = False
    for shorter in [*alone[:MOST_LINES], dict.fromkeys(stands["station"], minutes)]:
        if saved and shorter not in alone:
            return
        # Where every station is changed, only a good plan has no short turns that it could do without.
        own = trials if len(shorter) == 1 else replace(trials, enough=None)
        better = own.plan(_with_shorter_turns(scenario, shorter), best=True)
        if better and _units(better) < _units(plan):
            saved = True
            yield _saving(scenario, better, _units(plan) - _units(better))


def _with_shorter_turns(scenario: Scenario, shorter: Mapping[str, float]) -> Scenario:
    """A short turn gets a small price, so that the plan makes only those that it needs."""
    stations = scenario.stations[scenario.stations["station"].isin(list(shorter))]
    min_turn = (stations["min_turn"] - stations["station"].map(shorter)).clip(lower=0)
    price = scenario.unit_types["cost_per_day"].min() / 500
    prices = to_frame(TURN_COSTS, {"station": stations["station"], "to_minutes": stations["min_turn"]})
    turn_costs = pd.concat([scenario.turn_costs, prices.assign(cost=price)], ignore_index=True)
    return replace(with_cells(scenario, "stations", "min_turn", min_turn.to_dict()), turn_costs=turn_costs)


def _saving(scenario: Scenario, better: Plan, units: int) -> Saving:
    stands = _stands(scenario, better)
    stands["minutes"] = (stands["ends"] - stands["arrives"]) / 60
    stands["short"] = (
        stands["station"].map(scenario.stations.set_index("station")["min_turn"]) - stands["minutes"]
    )
    short = stands[stands["short"] > 1e-6].drop_duplicates(["station", "train", "next_train"])
    stations = list(dict.fromkeys(short["station"]))
    turns = tuple(
        f"{turn['train']} to {turn['next_train']}{f' at {place}' if len(stations) > 1 else ''} "
        f"in {figure(turn['minutes'])} min ({moment(scenario.settings, turn['arrives'])})"
        for place, turn in zip(short["station"], short.to_dict("records"), strict=True)
    )
    return some(stations), max(short["short"], default=0.0), units, turns
