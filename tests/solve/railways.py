"""Seeded railways of some dozens of trips: too large for brute force, small enough to solve exactly."""

import random
from itertools import permutations

from railrota.hypergraph.build import build_hypergraph
from railrota.network.build import build_network
from railrota.optim.mip import solve_program
from railrota.optim.program import Effort
from railrota.solve.model import Model
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.support import make_scenario


def clock(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


def railway(seed, trips=10, units=2, empty_runs=False, week=False, plain=False):
    """Four stations and two types; without empty runs every train has one back."""
    rng = random.Random(seed)
    trains = ["train,origin,departure,destination,arrival,km,min_seats,reversals,arrival_side,days"]
    while len(trains) <= trips:
        ends, days = rng.sample("ABCD", 2), rng.choice(["12", "123", "23"])
        for origin, destination in [ends] if empty_runs else [ends, ends[::-1]]:
            leaves, km = rng.randrange(300, 1380), rng.randrange(20, 120)
            seats = 0 if plain else rng.choice([0, 0, 150, 150 + 80 * (units > 1)])
            times = f"{origin},{clock(leaves)},{destination},{clock(leaves + km)}"
            trains.append(
                f"t{len(trains)},{times},{km},{seats},{rng.randint(0, 1)},{rng.choice('AB')},{days}"
            )
    tables = {"trains": "\n".join(trains)}
    if empty_runs:
        ways = [way for way in permutations("ABCD", 2) if "A" in way or rng.random() < 0.5]
        rows = [
            f"{a},{b},{rng.randrange(15, 150)},{rng.randrange(10, 90)},{rng.randint(0, 1)}" for a, b in ways
        ]
        tables["deadheads"] = "\n".join(["origin,destination,duration,km,reversals", *rows])
    if plain:
        return make_scenario(**tables)
    stays = [
        f"{name},{rng.choice([5, 20])},{rng.choice(['', 90, 400])},{rng.choice([0, 15])},5" for name in "ABCD"
    ]
    toml = f"""
        horizon = "{"week" if week else "day"}"
        rules.max_units = {units}
        costs = {{empty_km = 4, coupling = 30, decoupling = 20, shunt = 25, irregular = {90 * week}}}
    """
    return make_scenario(
        toml,
        stations="\n".join(["station,min_turn,max_stay,shunt_time,coupling_time", *stays]),
        unit_types="""
            unit_type,family,seats,cost_per_day,cost_per_km,extra_turn
            S,emu,100,600,1.5,0
            L,emu,160,850,2.1,5
        """,
        **tables,
    )


def model_of(scenario, **options):
    network = build_network(scenario)
    return Model(network, build_hypergraph(network, **options))


def optimum(program):
    return solve_program(program, Effort(60, "highs", gap=0))


def searching(scenario, workers=None, reference=None, replanning=None, **options):
    """A search for a test to take through its steps."""
    options = Options(**{"time_limit": 600} | options)
    return StagedSearch(
        scenario, options, workers or Workers(1), reference=reference, replanning=replanning
    ).search
