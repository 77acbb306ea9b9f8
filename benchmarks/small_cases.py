"""Random scenarios of 5 to 27 trains with many rules at once, and how many of them are proved in time."""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from math import inf
from pathlib import Path
from typing import Any

from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.scenario import Scenario
from railrota.solve.options import Options
from railrota.solve.stages import solve

Rows = list[dict[str, Any]]
Tables = dict[str, Rows]

PROVED = "optimal", "infeasible"
TYPES = {"S": (150, 50, 1.5), "M": (240, 80, 2.4), "L": (330, 110, 3.3)}  # seats, length, cost per km


def small_case(seed: int, rare: bool = False) -> dict[str, str]:
    """The files of a scenario. With `rare` it may also have the rules that few railways use."""
    rng = random.Random(seed)
    settings, tables = drawn(rng)
    if rare:
        _add_rare_rules(rng, settings, tables)
    return files_of(settings, tables)


def drawn(rng: random.Random) -> tuple[dict[str, Any], Tables]:
    week, units = rng.random() < 0.25, rng.choice([1, 2, 2, 2, 3])
    names = "ABCD"[: rng.randint(2, 4)]
    km = {frozenset(pair): 5 * rng.randint(6, 25) for pair in combinations(names, 2)}
    settings: dict[str, Any] = {"horizon": "week" if week else "day", "rules.max_units": units}
    if rng.random() < 0.35:
        settings["rules.max_rotation"] = rng.randint(1, 3)
    prices = {"train_km": [1], "empty_km": [1, 3], "coupling": [0, 40], "decoupling": [0, 25]}
    for name, values in (prices | {"shunt": [0, 30], "irregular": [0, 20]}).items():
        settings[f"costs.{name}"] = rng.choice(values)
    tables = {"stations": _stations(rng, names), "unit_types": _types(rng)}
    seats = units * max(TYPES[row["unit_type"]][0] for row in tables["unit_types"])
    empty = rng.random() < 0.5
    tables["trains"] = _trains(rng, names, km, week, seats, closed=not empty or rng.random() < 0.5)
    if empty:
        tables["deadheads"] = [
            {
                "origin": a,
                "destination": b,
                "duration": km[frozenset((a, b))] - 5,
                "km": km[frozenset((a, b))],
            }
            for a, b in permutations(names, 2)
        ]
    if rng.random() < 0.5:
        limits = {"max_km": rng.choice(["", 900, 2500]), "max_hours": rng.choice([50, 100])}
        exam = {"service": "exam", "duration": rng.choice([60, 240]), "stations": "A", "cost": 80}
        tables["maintenance"] = [exam | limits]
    if rng.random() < 0.35:
        short = {"from_minutes": 0, "to_minutes": rng.choice([16, 30]), "cost": 40}
        tables["turn_costs"] = [{"station": rng.choice(["", "A"]), **short}]
    return settings, tables


def files_of(settings: dict[str, Any], tables: Tables) -> dict[str, str]:
    toml = "".join(f"{name} = {value!r}\n" for name, value in settings.items())
    return {"scenario.toml": toml} | {f"{name}.csv": _csv(rows) for name, rows in tables.items() if rows}


def _stations(rng: random.Random, names: str) -> Rows:
    homes = rng.random() < 0.2
    return [
        {
            "station": name,
            "min_turn": rng.choice([5, 10, 12]),
            "max_stay": rng.choice(["", "", 60, 180, 180]),
            "depot": "yes" if name == "A" or rng.random() < 0.9 else "no",
            "shunt_time": rng.choice([0, 0, 10, 20]),
            "coupling": rng.choice(["yes", "yes", "yes", "no"]),
            "coupling_time": rng.choice([0, 5, 5]),
            "capacity": rng.choice(["", "", "", 2, 4]),
            "home": "yes" if homes and name in "AB" else "no",
        }
        for name in names
    ]


def _types(rng: random.Random) -> Rows:
    return [
        dict(zip(("seats", "length", "cost_per_km"), TYPES[name], strict=True))
        | {"unit_type": name, "family": rng.choice(["f", "f", name]), "cost_per_day": rng.randint(700, 1350)}
        | {"extra_turn": rng.choice([0, 3]), "available": rng.choice(["", "", "", 3, 5])}
        for name in list(TYPES)[: rng.choice([1, 2, 2, 2, 3])]
    ]


def _trains(
    rng: random.Random, names: str, km: dict[frozenset[str], int], week: bool, seats: int, closed: bool
) -> Rows:
    """Tours that one unit could work. If they are `closed`, each ends where it began."""
    trains: Rows = []
    wanted = rng.randint(5, 23)
    while len(trains) < wanted:
        stops, days = [rng.choice(names)], rng.choice(["1234567", "12345"]) if week else ""
        for _ in range(rng.randint(2, 4)):
            stops.append(rng.choice([name for name in names if name != stops[-1]]))
        if closed and stops[-1] != stops[0]:
            stops.append(stops[0])
        now = 5 * rng.randint(60, 100)
        for origin, destination in pairwise(stops):
            length = km[frozenset((origin, destination))]
            times = {
                "departure": clock(now),
                "arrival": clock(now + length),
                "km": length,
                "days": days,
            }
            needs = {"min_seats": rng.choice([0, 0, 0, 140, 300 * (seats >= 300)])}
            needs |= {"demand": rng.choice([0, 200, 400]), "fare": rng.choice([0, 2])}
            sides = {side: rng.choice("AAB") for side in ("departure_side", "arrival_side")}
            trains.append(
                {"train": f"t{len(trains)}", "origin": origin, "destination": destination, **times, **needs}
                | {"reversals": rng.choice([0, 0, 0, 1]), "cancel_cost": rng.choice(["", "", "", 900])}
                | {"max_length": rng.choice(["", "", "", 170]), **sides}
            )
            now += length + rng.choice([12, 15, 20, 35, 60, 150])
    return trains


def _add_rare_rules(rng: random.Random, settings: dict[str, Any], tables: Tables) -> None:
    trains, stations = tables["trains"], tables["stations"]
    if rng.random() < 0.3:
        rng.choice(stations)["orientation"] = "leading"
        settings["soft.orientation"] = 60
    if rng.random() < 0.3:
        stock = rng.choice([{"min_start": 2}, {"max_start": 1}])
        tables["depots"] = [{"station": "A", "unit_type": "S", **stock}]
    if rng.random() < 0.3:
        first = rng.randrange(len(trains) - 1)
        tables["turns"] = [
            {"train": f"t{first}", "next_train": f"t{first + 1}", "rule": rng.choice(["force", "forbid"])}
        ]
    if rng.random() < 0.3:
        tables.setdefault("turn_costs", []).append({"from_minutes": 120, "to_minutes": 600, "cost": 15})
    if rng.random() < 0.3:
        wash = {"service": "wash", "max_km": 600, "duration": 30, "stations": "A B", "cost": 20, "per_day": 3}
        tables.setdefault("maintenance", []).append(wash)
    if rng.random() < 0.3:
        settings["soft.maintenance_km"] = 0.5


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def minutes(time: str) -> int:
    return 60 * int(time[:2]) + int(time[3:])


def _csv(rows: Rows) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([str(row.get(name, "")) for name in names] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def scenario_from(files: dict[str, str], name: str) -> Scenario:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch) / name).mkdir()
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
        return expand(read_scenario(folder))


def scenario_of(seed: int, rare: bool = False) -> Scenario:
    return scenario_from(small_case(seed, rare), f"small-{seed}")


def study(seeds: range, seconds: float, direct: bool) -> Iterator[dict[str, Any]]:
    for seed in seeds:
        scenario = scenario_of(seed)
        plan = solve(scenario, Options(time_limit=seconds))
        row = {"seed": seed, "horizon": scenario.settings.horizon, "trips": len(scenario.trips())}
        row |= {name: getattr(plan, name) for name in ("status", "objective", "gap", "seconds")}
        if direct and plan.status not in PROVED:
            row["direct"] = solve(scenario, Options("direct", "highs", seconds)).objective
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.small_cases", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    parser.add_argument("--limit", type=float, default=8, help="seconds for each case")
    parser.add_argument("--direct", action="store_true", help="compare what is not proved with that method")
    given, rows = parser.parse_args(), []
    for row in study(range(given.first, given.last + 1), given.limit, given.direct):
        rows.append(row)
        print(json.dumps(row), flush=True)
    print(f"{sum(row['status'] in PROVED for row in rows)} of {len(rows)} are proved optimal or infeasible.")
    if given.direct:
        dearer = [row for row in rows if (row["objective"] or inf) > (row.get("direct") or inf) + 1e-3]
        print(f"{len(dearer)} are dearer than with the method direct.")


if __name__ == "__main__":
    main()
