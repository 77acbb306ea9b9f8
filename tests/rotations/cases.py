"""Small random scenarios, and the cheapest plan of each by trying every one."""

from itertools import permutations, product
from math import inf

import numpy as np

from railrota.check import Checker
from railrota.network.build import build_network
from railrota.network.circulation import Circulation, Link, Stand
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan
from railrota.solve.options import Options
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.support import make_scenario

SHUTTLE = "train,origin,departure,destination,arrival,km\nout,A,08:00,B,09:00,100\nback,B,10:00,A,11:00,100"


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def tours(rng, count, stations, columns="", cells=lambda: ""):
    """Trips out of A and back, so that every station is in balance."""
    rows = [f"train,origin,departure,destination,arrival,km,demand,fare{columns}"]
    for number in range(count):
        far, leaves, km, more = (
            rng.choice(stations),
            rng.integers(30, 85) * 10,
            rng.integers(1, 4) * 100,
            cells(),
        )
        for name, origin, destination in ("o", "A", far), ("r", far, "A"):
            times = clock(leaves), destination, clock(leaves + km // 2)
            rows.append(f"{name}{number},{origin},{','.join(times)},{km},{rng.integers(100, 400)},5{more}")
            leaves += km // 2 + rng.integers(2, 20) * 10
    return "\n".join(rows)


def tiny(seed):
    """Four trips of single units, with a service, a home and a longest rotation."""
    rng = np.random.default_rng(seed)
    km, hours, cost = rng.choice([400, 700, 1300]), rng.choice(["", 20, 50]), rng.choice([0, 70])
    return make_scenario(
        f"[rules]\nmax_rotation = {rng.integers(1, 4)}\n" + rng.choice(["", "[soft]\nmaintenance_km = 0.5"]),
        trains=tours(rng, 2, ["B", "C"]),
        stations=f"station,min_turn,home\nA,15,{rng.choice(['yes', 'no'])}",
        unit_types="unit_type,seats,cost_per_day,cost_per_km,available\nsmall,200,300,1,2\nlarge,350,400,2,1",
        turn_costs="from_minutes,to_minutes,cost\n0,45,60",
        maintenance="service,max_km,max_hours,duration,stations,cost\n"
        f"check,{km},{hours},{rng.choice([60, 400])},A,{cost}",
    )


def rich(seed, max_units=2):
    """A week with coupled units, depots, empty runs, regularity, orientation and two services."""
    rng = np.random.default_rng(seed)

    def cells():
        seats = rng.choice([0, 0, 400]) if max_units > 1 else 0
        return f",{seats},{rng.choice(['12345', '1234567', '67'])},{rng.integers(2)}"

    runs = [f"{a},{b},50,80,{rng.integers(2)}" for a, b in permutations("ABCW", 2)]
    return make_scenario(
        f'horizon = "week"\n[rules]\nmax_units = {max_units}\n'
        "[costs]\nempty_km = 2\ncoupling = 30\ndecoupling = 20\nshunt = 15\nirregular = 25\n"
        "[soft]\norientation = 40",
        trains=tours(rng, 5, ["B", "C"], ",min_seats,days,reversals", cells),
        stations="station,min_turn,max_stay,shunt_time,coupling_time,orientation,capacity\n"
        f"A,15,600,10,5,{rng.choice(['', 'leading'])},\nB,10,300,10,5,,3\nC,10,,5,0,,\nW,10,,5,0,,",
        unit_types="unit_type,family,seats,cost_per_day,cost_per_km,extra_turn\n"
        "small,f,200,300,1,0\nlarge,f,350,400,2,5",
        deadheads="\n".join(["origin,destination,duration,km,reversals", *runs]),
        turn_costs="from_minutes,to_minutes,cost\n0,30,20",
        maintenance="service,max_km,max_hours,duration,stations,cost,per_day\n"
        "check,3000,,240,W,100,2\nwash,,70,60,A W,10,",
    )


def searching(scenario, workers=1, seconds=60, reference=None, replanning=None, **options):
    options = Options(time_limit=seconds, **options)
    return StagedSearch(
        scenario, options, Workers(workers), reference=reference, replanning=replanning
    ).search


def verdict(network, circulation):
    return Checker(network.scenario).check(Plan(to_duties(network, circulation)))


def brute_force(scenario):
    """For `tiny`: every order of the trips, type, wait of a further day, and place for the service."""
    network = build_network(scenario)
    trips, count = network.trips, len(network.trips)
    rule, plans = network.services, []
    for order in permutations(range(count)):
        following = np.array(order)
        if (trips.origin[following] != trips.destination).any():
            continue
        least = network.stations.min_turn[trips.destination]
        shortest = (trips.departure[following] - trips.arrival - least) % network.period + least
        for kinds, waits, done in product(product((0, 1), repeat=count), repeat=3):
            gaps, kind = shortest + np.array(waits) * network.period, np.array(kinds)
            possible = rule.stations[0, trips.destination] & (gaps >= rule.duration[0])
            if (kind[following] != kind).any() or (np.array(done) > possible).any() or not any(done):
                continue
            units = np.bincount(kind, (trips.arrival + gaps) // network.period, 2)
            if (units > network.fleet.available).any():
                continue
            floor = units @ network.fleet.unit_cost + network.trip_cost[np.arange(count), kind].sum()
            links = {
                (trip, 0): Link((order[trip], 0), int(gaps[trip]), (Stand(False, (0,) * done[trip]),))
                for trip in range(count)
            }
            plans.append((floor, Circulation({trip: (kinds[trip],) for trip in range(count)}, links)))
    best, checker = inf, Checker(scenario)
    for floor, circulation in sorted(plans, key=lambda plan: plan[0]):
        if floor < best and (result := checker.check(Plan(to_duties(network, circulation)))).passed:
            best = min(best, result.objective)
    return best
