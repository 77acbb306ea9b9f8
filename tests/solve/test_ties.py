"""Among plans of equal cost: fewer diagrams, shorter rotations, fewer depot moves, less waiting."""

import random
from collections import Counter

import pytest

from railrota.check import check
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.network.circulation import Circulation, EmptyRun, Link, Stand
from railrota.network.diagrams import worked_diagrams
from railrota.network.from_duties import from_duties
from railrota.network.to_duties import to_duties
from railrota.plan.diagrams import diagrams_of
from railrota.plan.plan import Plan
from railrota.scenario import DAY
from railrota.solve.stages import solve
from railrota.solve.ties import tidied
from railrota.solve.ties.exchanges import Exchanges
from railrota.solve.ties.legs import to_circulation, to_legs
from tests.brute_force import brute_force
from tests.solve.railways import model_of, optimum, railway
from tests.support import make_scenario, shared
from tests.tiny_railways import tiny_railway

HOUR = 3600
TWO_RETURNS = """
    train,origin,departure,destination,arrival,km,days
    out1,A,07:00,B,08:00,50,1234
    back1,B,12:00,A,13:00,50,1234
    out2,A,08:00,B,09:00,50,1234
    back2,B,13:00,A,14:00,50,1234
"""


def cost(network, circulation):
    verdict = check(network.scenario, Plan(to_duties(network, circulation)))
    assert not verdict.faults
    return verdict.objective


def lengths(network, circulation):
    duties = to_duties(network, circulation).drop_duplicates("duty")
    return sorted(Counter(duties["rotation"]).values())


def single_units(network, *rotations, stands=None):
    """Each rotation is (train, day) in turn. Units stand in the depot, unless `stands` says otherwise."""
    trips, links = network.trips, {}
    number = {key: trip for trip, key in enumerate(zip(trips.name, trips.day.tolist(), strict=True))}
    for rotation in rotations:
        for one, other in zip(rotation, [*rotation[1:], rotation[0]], strict=True):
            gap = int(trips.departure[number[other]] - trips.arrival[number[one]]) % network.period
            links[number[one], 0] = Link((number[other], 0), gap, ((stands or {}).get(one[0], Stand(True)),))
    return Circulation(dict.fromkeys(number.values(), (0,)), links)


def on(day, *trains):
    return [(train, day) for train in trains]


def test_equal_days_get_equal_diagrams():
    network = build_network(make_scenario("horizon = 'week'", trains=TWO_RETURNS))
    plan = single_units(
        network,
        [*on(1, "out1", "back1"), *on(2, "out1", "back2"), *on(3, "out2", "back1"), *on(4, "out1", "back1")],
        [*on(1, "out2", "back2"), *on(2, "out2", "back1"), *on(3, "out1", "back2"), *on(4, "out2", "back2")],
    )
    better = tidied(network, plan)
    assert [len(worked_diagrams(network, each)) for each in (plan, better)] == [4, 2]
    assert cost(network, better) == cost(network, plan)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, [1, 1]),
        ({"turns": "train,next_train,rule\nout1,back2,force\nback1,out1,force"}, [2]),
        ({"maintenance": "service,max_km,duration,stations,cost\nexam,200,60,A,9"}, [2]),
    ],
)
def test_a_rotation_is_parted_unless_a_rule_needs_it_whole(tables, expected):
    network = build_network(make_scenario(trains=TWO_RETURNS, **tables))
    stands = {"back1": Stand(True, (0,) * ("maintenance" in tables))}
    plan = single_units(network, on(1, "out1", "back2", "out2", "back1"), stands=stands)
    better = tidied(network, plan)
    assert (lengths(network, plan), lengths(network, better)) == ([2], expected)
    assert cost(network, better) == cost(network, plan)


@pytest.mark.parametrize(("platforms", "turns"), [("", 2), ("1", 1), ("0", 0)])
def test_a_short_stand_is_a_turn_where_a_platform_is_free(platforms, turns):
    trains = TWO_RETURNS.replace("12:00", "09:30").replace("13:00,A", "09:45,A")
    network = build_network(make_scenario(trains=trains, stations=f"station,platforms\nB,{platforms}"))
    plan = single_units(network, on(1, "out1", "back1"), on(1, "out2", "back2"))
    better = tidied(network, plan)
    assert sum(not link.stands[0].depot for link in better.links.values()) == turns
    assert cost(network, better) == cost(network, plan)


@pytest.mark.parametrize(
    ("tables", "waits"),
    [
        ({}, 600),
        ({"closures": "origin,destination,from,to\nB,A,08:00,09:00"}, 5 * HOUR),
        ({"turn_costs": "station,from_minutes,to_minutes,cost\nB,0,30,5"}, 5 * HOUR),
        ({"stations": "station,depot,capacity\nA,yes,1\nB,no,"}, 5 * HOUR),
    ],
)
def test_an_empty_run_leaves_for_the_depot_at_once_if_it_can(tables, waits):
    scenario = make_scenario(
        trains="""
            train,origin,departure,destination,arrival,km
            out,A,07:00,B,08:00,50
            sleeper,A,13:30,A,31:30,50
        """,
        deadheads="origin,destination,duration,km\nB,A,60,50",
        **{"stations": "station,depot\nA,yes\nB,no"} | tables,
    )
    network = build_network(scenario)
    links = {
        (0, 0): Link((0, 0), DAY - HOUR, (Stand(), Stand(True)), (EmptyRun(0, 5 * HOUR, 0),)),
        (1, 0): Link((1, 0), 6 * HOUR, (Stand(True),)),
    }
    plan = Circulation(dict.fromkeys(range(2), (0,)), links)
    better = tidied(network, plan)
    assert better.links[0, 0].legs[0].after == waits
    assert cost(network, better) == cost(network, plan)


def shuffled(network, plan, seed):
    """After random exchanges, each of which must keep every rule."""
    rng, legs = random.Random(seed), to_legs(network, plan)
    exchanges = Exchanges(network, legs)
    for leg in rng.choices(list(exchanges.places), k=40) if exchanges.places else ():
        if meetings := list(exchanges.meetings(leg, exchanges.places[leg])):
            exchanges.make(leg, *rng.choice(meetings))
    result = to_circulation(legs, plan)
    assert len(exchanges.diagrams) == len(worked_diagrams(network, result))
    return result


def assert_no_worse(network, plan, seed):
    mixed = shuffled(network, plan, seed)
    better = tidied(network, mixed)
    assert cost(network, better) <= cost(network, mixed) + 1e-6
    assert len(worked_diagrams(network, better)) <= len(worked_diagrams(network, mixed))


@pytest.mark.parametrize("seed", range(4))
def test_exchanges_keep_the_rules_of_coupled_trains_and_empty_runs(seed):
    model = model_of(railway(seed, trips=10, empty_runs=True, week=seed % 2 == 1))
    model.learn_flow(optimum(model.program).x)
    assert_no_worse(model.network, model.circulation(), seed)


@pytest.mark.parametrize("seed", range(18))
def test_exchanges_keep_rules_of_every_kind(seed):
    scenario = tiny_railway(seed).scenario()
    if plan := brute_force(scenario, most_plans=20).plan:
        network = build_network(scenario)
        assert_no_worse(network, from_duties(network, plan.duties), seed)


@pytest.mark.slow
@pytest.mark.parametrize(("days", "diagrams"), [({"date": "2023-09-26"}, 18), ({"week": "2023-09-25"}, 32)])
def test_caltrain_has_short_rotations_and_one_set_of_weekday_diagrams(days, diagrams):
    scenario = expand(read_scenario(shared("data/gtfs/caltrain-2023.zip"), **days))
    plan = solve(scenario)
    duties = Counter(plan.duties.drop_duplicates("duty")["rotation"])
    assert (plan.status, duties.total()) == ("optimal", 18)
    assert max(duties.values()) <= 2
    assert len(diagrams_of(plan.duties, scenario.settings)) <= diagrams
