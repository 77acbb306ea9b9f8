"""Seeded railways with rules 13 to 19, and a start for each that keeps the through connections alone."""

from itertools import pairwise, permutations

import numpy as np

from railrota.network.build import build_network
from railrota.network.circulation import Circulation, Link, Stand
from tests.rotations.cases import clock
from tests.support import make_scenario

# The legs of a tour from A by way of M, each with its units. The first unit runs all that it can.
TOURS = {
    "whole": [("AM", 1), ("MB", 1), ("BM", 1), ("MA", 1)],
    "detached": [("AM", 2), ("MB", 1), ("BM", 1), ("MA", 2)],
    "divided": [("AM", 2), ("MB", 1), ("BM", 1), ("MA", 2), ("MC", 1), ("CM", 1)],
}
LEAVES = {"AM": 0, "MB": 45, "MC": 50, "BM": 130, "CM": 125, "MA": 175}  # minutes into the tour
THROUGH = [("AM", "MB"), ("AM", "MC"), ("BM", "MA"), ("CM", "MA")]


def railway(seed, horizon="day", tours=6, seconds=False):
    """With `seconds`, the trains keep no whole minutes."""
    rng = np.random.default_rng(seed)
    trains, turns = (
        ["train,origin,departure,destination,arrival,km,days,cancel_cost"],
        ["train,next_train,rule"],
    )
    kinds = [list(TOURS)[number % len(TOURS)] for number in range(tours)]
    for number, kind in enumerate(kinds):
        begins, late = rng.integers(30, 110) * 10, f":{rng.integers(60):02}" * seconds
        cancel = rng.choice(["", 150]) if kind == "whole" else ""
        for way, _ in TOURS[kind]:
            leaves, arrives = (clock(begins + LEAVES[way] + minutes) + late for minutes in (0, 40))
            trains.append(f"{way}{number},{way[0]},{leaves},{way[1]},{arrives},50,123,{cancel}")
        ways = dict(TOURS[kind])
        turns += [f"{a}{number},{b}{number},through" for a, b in THROUGH if a in ways and b in ways]
    runs = [f"{a},{b},25,30,{'diesel' * ('C' in (a, b))}" for a, b in permutations("AMBCW", 2)]
    reserve = rng.choice(["", "electric"])
    sidings = rng.choice([550, 700]) + 300 * (horizon == "week")
    scenario = make_scenario(
        f'horizon = "{horizon}"\n[rules]\nmax_units = 2\n'
        f"[costs]\nempty_km = 1\ncoupling = 12\ndecoupling = 8\nshunt = 15\ndiagram = {seed % 2 * 20}",
        trains="\n".join(trains),
        turns="\n".join(turns),
        stations="station,min_turn,max_stay,depot,shunt_time,coupling_time,platforms,siding_length,capacity\n"
        f"A,15,,yes,10,5,1,{sidings},\nM,20,120,yes,10,5,1,,2\nB,10,,no,0,0,2,,\n"
        "C,10,,yes,5,0,,,\nW,10,,yes,5,0,0,330.5,",
        unit_types="unit_type,family,seats,length,cost_per_day,cost_per_km,powered\n"
        "electric,f,200,80.5,300,1,yes\ndiesel,f,200,110,310,1.2,yes\ntrailer,f,200,60,200,0.5,no",
        deadheads="\n".join(["origin,destination,duration,km,unit_types", *runs]),
        closures="origin,destination,from,to\n,A,06:00,10:00\nA,W,18:00,23:30",
        turn_costs="from_minutes,to_minutes,cost\n0,30,20",
        maintenance="service,max_km,max_hours,duration,stations,cost\n"
        "exam,900,,180,A W,40\nwash,,150,60,A M,10\nlathe,4000,,60,A,5",
        slots="service,station,start,count\nexam,A,23:00,1\nexam,A,01:00,1\nexam,W,12:00,1\nexam,W,00:30,2\n"
        "lathe,A,23:30,1\nlathe,A,03:00,2",
        standby=f"station,unit_type,from,to,units\nA,{reserve},09:00,15:00,1\nW,,01:00,03:30,1",
    )
    network = build_network(scenario)
    return network, _start(network, kinds)


def _start(network, kinds):
    """Each tour has units of its own, which return to the depot at A."""
    trips, units, links = network.trips, {}, {}
    numbers = {key: trip for trip, key in enumerate(zip(trips.name, trips.day.tolist(), strict=True))}
    days = sorted(set(trips.day.tolist()))
    for number, kind in enumerate(kinds):
        first = [("AM", 0), ("MB", 0), ("BM", 0), ("MA", 0)]
        second = [("AM", 1), *[("MC", 0), ("CM", 0)] * (kind == "divided"), ("MA", 1)]
        for legs in [first] if kind == "whole" else [first, second]:
            slots = [(numbers[f"{way}{number}", day], position) for day in days for way, position in legs]
            for (trip, position), following in pairwise([*slots, slots[0]]):
                units[trip] = (*units.get(trip, ()), 0)
                gap = int(trips.departure[following[0]] - trips.arrival[trip]) % network.period
                links[trip, position] = Link(following, gap, (Stand(depot=gap > 3600),))
    return Circulation(units, links)
