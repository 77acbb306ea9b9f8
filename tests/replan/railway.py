"""Small railways for re-planning."""

import random
from dataclasses import replace

from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.support import make_scenario

HOUR = 3600
HEADER = "train,origin,departure,destination,arrival,km"
# Two units shuttle between A and B, and meet at both.
SHUTTLE = f"""
    {HEADER}
    a1,A,06:00,B,07:00,100
    a2,A,06:30,B,07:30,100
    b1,B,09:00,A,10:00,100
    b2,B,09:30,A,10:30,100
    a3,A,15:00,B,16:00,100
    b3,B,17:00,A,18:00,100
"""


def solved(scenario, reference=None, replanning=None):
    return solve(scenario, Options(time_limit=60, rounds=2), None, reference, replanning)


def at(hour):
    """Seconds since the horizon began."""
    return int((hour - 3) * HOUR)


def runs(plan):
    """The trains of each duty."""
    trips = plan.duties[plan.duties["activity"] == "trip"]
    return {duty: list(rows["train"]) for duty, rows in trips.groupby("duty")}


def duty_of(plan, train):
    return plan.duties.loc[plan.duties["train"] == train, "duty"].iloc[0]


def with_trains(scenario, **columns):
    return replace(scenario, trains=scenario.trains.assign(**columns))


def random_railway(seed, toml="", days="1234567", **tables):
    """Round trips at any hour with double units, two types, empty runs, and a price on everything."""
    rng, trains = random.Random(seed), [f"{HEADER},min_seats,reversals,departure_side,cancel_cost,days"]

    def clock(minutes):
        return f"{minutes // 60}:{minutes % 60:02}"

    for number in range(rng.randint(3, 5)):
        stations, leaves = rng.sample("ABC", 2), rng.randrange(180, 1500, 10)
        for way in "or"[: rng.choice([1, 2, 2])]:
            arrives = leaves + rng.randrange(30, 200, 10)
            wishes = f"{rng.choice([0, 0, 150, 250])},{rng.randint(0, 1)},{rng.choice('AB')},9000,{days}"
            trains.append(
                f"{way}{number},{stations[0]},{clock(leaves)},{stations[1]},{clock(arrives)},50,{wishes}"
            )
            stations, leaves = stations[::-1], arrives + rng.randrange(10, 300, 10)
    stations = [
        f"{name},{rng.choice(['yes', 'yes', 'no'])},{rng.choice(['', '', '', 'leading'])}" for name in "ABC"
    ]
    return make_scenario(
        "rules.max_units = 2\n"
        "costs = {empty_km = 3, coupling = 11, decoupling = 7, shunt = 23, irregular = 61}\n"
        f"soft = {{orientation = 40, handover = 300, maintenance_km = 2}}\n{toml}",
        trains="\n".join(trains),
        stations="\n".join(["station,depot,orientation", *stations]),
        unit_types="unit_type,family,seats,cost_per_day,cost_per_km\nS,F,100,900,1\nL,F,160,1300,2",
        deadheads="origin,destination,duration,km\n"
        + "\n".join(f"{a},{b},60,40" for a in "ABC" for b in "ABC" if a != b),
        **tables,
    )
