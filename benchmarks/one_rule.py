"""Random scenarios of up to 15 trips with one of the rules 13 to 20, or with a price on diagrams."""

import argparse
import json
import random
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from benchmarks.small_cases import PROVED, Rows, Tables, clock, drawn, files_of, minutes, scenario_from
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.stages import solve

MOST_TRIPS = 15
Settings = dict[str, Any]


def _through(rng: random.Random, _: Settings, tables: Tables) -> None:
    tables["turns"] = [
        {"train": one["train"], "next_train": other["train"], "rule": "through"}
        for one, other in pairwise(tables["trains"])
        if one["destination"] == other["origin"]
        and 0 <= minutes(other["departure"]) - minutes(one["arrival"]) <= 35
        and rng.random() < 0.6
    ]


def _platforms(rng: random.Random, settings: Settings, tables: Tables) -> None:
    settings["costs.shunt"] = 30
    for station in tables["stations"]:
        station["platforms"] = rng.choice([1, 1, 2])


def _sidings(rng: random.Random, _: Settings, tables: Tables) -> None:
    for station in tables["stations"]:
        station |= {"siding_length": rng.choice([130, 200, 320]), "max_stay": 180, "capacity": ""}


def _traction(rng: random.Random, settings: Settings, tables: Tables) -> None:
    types = tables["unit_types"]
    if len(types) > 1 and settings["rules.max_units"] > 1:
        types[0] |= {"powered": "no", "family": types[1]["family"]}
    for run in tables["deadheads"]:
        run["unit_types"] = rng.choice(["", rng.choice(types)["unit_type"]])


def _closures(rng: random.Random, _: Settings, tables: Tables) -> None:
    tables["closures"] = [
        {"origin": run["origin"], "destination": run["destination"], **_period(rng, [240, 600, 900])}
        for run in tables["deadheads"]
    ]


def _slots(rng: random.Random, _: Settings, tables: Tables) -> None:
    limit = rng.choice([{"max_hours": 50}, {"max_hours": 100}, {"max_km": 1500}])
    tables["maintenance"] = [{"service": "exam", "duration": 120, "stations": "A", "cost": 80, **limit}]
    starts = rng.sample(range(0, 24 * 60, 60), 4)
    tables["slots"] = [{"service": "exam", "station": "A", "start": clock(start)} for start in starts]


def _standby(rng: random.Random, _: Settings, tables: Tables) -> None:
    depots = [station["station"] for station in tables["stations"] if station["depot"] == "yes"]
    tables["standby"] = [
        {"station": rng.choice(depots), "units": 1, **_period(rng, [120, 240, 600])} for _ in range(2)
    ]


def _shifts(rng: random.Random, settings: Settings, tables: Tables) -> None:
    settings["costs.shift"], most = rng.choice([1, 20]), rng.choice([2, 3, 5])
    for train in tables["trains"]:
        train |= {"earlier": most, "later": most}
    for station in tables["stations"]:
        station["min_turn"] += 8


def _diagrams(rng: random.Random, settings: Settings, _: Tables) -> None:
    settings["costs.diagram"] = rng.choice([50, 200, 1000])


def _period(rng: random.Random, lengths: list[int]) -> dict[str, str]:
    start = 30 * rng.randrange(48)
    return {"from": clock(start), "to": clock(start + rng.choice(lengths))}


RULES: dict[str, Callable[[random.Random, Settings, Tables], None]] = {
    add.__name__.removeprefix("_"): add
    for add in (_through, _platforms, _sidings, _traction, _closures, _slots, _standby, _shifts, _diagrams)
}


def one_rule_case(seed: int) -> tuple[str, Scenario]:
    """Seeds take the rules in turn. The rest is a small case without the rules that follow a unit."""
    rule, rng = list(RULES)[seed % len(RULES)], random.Random(seed)
    while True:
        settings, tables = drawn(rng)
        if settings["horizon"] == "week":
            _on_few_days(rng, tables["trains"])
        trips = sum(len(train["days"]) or 1 for train in tables["trains"])
        fits = "deadheads" in tables or rule not in ("traction", "closures")
        if fits and trips <= MOST_TRIPS and (rule != "diagrams" or seed % 2 or settings["horizon"] == "week"):
            break
    settings.pop("rules.max_rotation", None)
    settings["costs.irregular"] = 0
    tables.pop("maintenance", None)
    for station in tables["stations"]:
        station["home"] = "no"
    RULES[rule](rng, settings, tables)
    return rule, scenario_from(files_of(settings, tables), f"{rule}-{seed}")


def _on_few_days(rng: random.Random, trains: Rows) -> None:
    days = {"1234567": rng.choice(["123", "12"]), "12345": rng.choice(["12", "2"])}
    for train in trains:
        train["days"] = days[train["days"]]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.one_rule", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each case")
    given, proved = parser.parse_args(), []
    for seed in range(given.first, given.last + 1):
        rule, scenario = one_rule_case(seed)
        plan = solve(scenario, Options(time_limit=given.limit))
        row = {"seed": seed, "rule": rule, "trips": len(scenario.trips())}
        row |= {name: getattr(plan, name) for name in ("status", "objective", "gap", "seconds")}
        proved.append(plan.status in PROVED)
        print(json.dumps(row), flush=True)
    print(f"{sum(proved)} of {len(proved)} are proved optimal or infeasible.")


if __name__ == "__main__":
    main()
