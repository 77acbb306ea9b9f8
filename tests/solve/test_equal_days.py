"""A week is planned by one of its equal days and the rest."""

from dataclasses import replace

import numpy as np
import pytest

from railrota.check import check
from railrota.hypergraph.build import build_hypergraph
from railrota.hypergraph.discretisation import choose_timing
from railrota.network.build import build_network
from railrota.network.circulation import Circulation, EmptyRun, Link, Stand
from railrota.network.diagrams import worked_diagrams
from railrota.network.to_duties import to_duties
from railrota.plan.diagrams import diagrams_of
from railrota.plan.plan import Plan
from railrota.solve.equal_days.days import day_scenario, find_equal_days, runs_differ
from railrota.solve.equal_days.rest import DayInWeek
from railrota.solve.holding import shared_diagrams
from railrota.solve.methods.by_days import make_days_equal
from railrota.solve.methods.method import build
from railrota.solve.model import Model
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.solve.railways import model_of, optimum, searching
from tests.support import make_scenario

TRAINS = """train,origin,departure,destination,arrival,km,min_seats,days
    peak,B,07:00,A,08:00,60,150,12345
    out,A,08:30,C,09:10,40,0,12345
    on,C,09:12,B,09:40,20,0,12345
    noon,B,12:00,A,13:00,60,0,1234567
    home,A,17:00,B,18:00,60,150,1234
    early,A,15:00,B,16:00,60,150,5
    owl,A,26:30,B,27:30,60,0,123456
"""


def week(trains=TRAINS, diagram=0, **tables):
    tables = {
        "stations": "station,max_stay,shunt_time,capacity\nA,60,5,3\nB,60,5,6\nC,30,5,1",
        "unit_types": "unit_type,seats,cost_per_day,cost_per_km\nS,100,500,1",
        "deadheads": "origin,destination,duration,km\nA,B,47,60\nB,A,47,60",
        "turns": "train,next_train,rule\nout,on,through",
    } | tables
    toml = f"""
        horizon = "week"
        rules.max_units = 2
        costs = {{empty_km = 2, shunt = 10, coupling = 5, diagram = {diagram}}}
    """
    return make_scenario(toml, trains=trains, **tables)


@pytest.mark.parametrize(
    ("changes", "days"),
    [
        ({}, range(4)),
        ({"trains": TRAINS.replace("150,1234\n", "150,134\nother,A,17:00,B,18:00,60,150,2\n")}, range(4)),
        ({"trains": TRAINS.replace("150,1234\n", "150,134\nhome,A,17:00,B,18:00,60,0,2\n")}, range(2, 4)),
        ({"trains": TRAINS + "night,A,01:00,B,02:00,60,0,2"}, range(1, 4)),
        ({"closures": "origin,days,from,to\nA,4,10:00,11:00"}, range(3)),
    ],
)
def test_days_are_equal_by_all_but_the_names_of_their_trains(changes, days):
    assert find_equal_days(build_network(week(**changes))).days == days


def test_a_day_has_no_equal_days():
    assert find_equal_days(build_network(make_scenario(trains=TRAINS))) is None


def test_the_day_pays_for_the_whole_week_of_its_units_and_keeps_its_own_periods():
    network = build_network(week(closures="origin,days,from,to\nA,2345,01:00,02:00\nB,6,10:00,11:00"))
    day = day_scenario(network, find_equal_days(network))
    assert day.unit_types["cost_per_day"].tolist() == [500 * 7 / 5]
    assert day.closures["origin"].tolist() == ["A"]


def by_days(scenario):
    whole = model_of(scenario)
    network = whole.network
    equal = find_equal_days(network)
    of_day = build_network(day_scenario(network, equal))
    day = Model(of_day, build_hypergraph(of_day, timing=choose_timing(network)))
    day.learn_flow(optimum(day.program).x)
    rest = DayInWeek(whole, day, equal).rest()
    rest.learn_flow(optimum(rest.program).x)
    assert whole.program.admits(rest.in_week(rest.flow))
    assert check(scenario, Plan(to_duties(network, rest.circulation()))).passed
    return whole, rest, equal


def test_the_equal_days_are_repeated_and_the_rest_is_a_smaller_model():
    whole, rest, equal = by_days(week())
    assert rest.cost == pytest.approx(whole.program.value(rest.in_week(rest.flow)))
    assert len(rest.columns) < 0.7 * len(whole.graph.columns)
    assert not runs_differ(whole.network, rest.circulation(), replace(equal, days=range(1, 4)))
    assert max(worked_diagrams(whole.network, rest.circulation()).values()) >= 4


def test_another_day_may_need_more_units_than_the_equal_days():
    extra = "".join(f"match{n},B,11:0{n},A,12:0{n},60,150,6\n" for n in range(3))
    whole, rest, _ = by_days(week(TRAINS + extra, stations="station,capacity\nA,9\nB,9\nC,9"))
    assert to_duties(whole.network, rest.circulation())["duty"].nunique() == 7


@pytest.mark.slow
@pytest.mark.parametrize("every_day", [False, True])
def test_a_large_week_is_planned_by_its_days_and_bounded_as_a_whole(every_day, monkeypatch):
    rows = [row.rpartition(",")[0] + ",1234567" for row in TRAINS.split()[1:] if "early" not in row]
    scenario = week("\n".join([TRAINS.split()[0], *rows]) if every_day else TRAINS)
    best = optimum(model_of(scenario).program).objective
    monkeypatch.setattr("railrota.solve.tuning.equal_days.LARGE", 0)
    monkeypatch.setattr("railrota.solve.methods.small._suits", lambda search: False)
    monkeypatch.setattr("railrota.solve.methods.small.close", lambda search: None)
    plan = solve(scenario, Options(rounds=2))
    assert plan.statistics["equal_days"] == list(range(1, 8 if every_day else 5))
    assert 0.9 * best <= plan.lower_bound <= best + 1e-6
    assert plan.objective <= 1.02 * best
    middle = [diagram.days for diagram in diagrams_of(plan.duties, scenario.settings) if 3 in diagram.days]
    assert middle and all(np.isin([2, 4], days).all() for days in middle)


def test_the_price_of_diagrams_asks_for_no_empty_runs_to_keep_out_of_the_depot():
    scenario = make_scenario(
        "horizon = 'week'\ncosts = {empty_km = 8, diagram = 100}",
        trains="""
            train,origin,departure,destination,arrival,km,days
            116,SF,11:36,SJ,13:16,75,12345
            125,SJ,15:52,SF,17:31,75,12345
            118,SF,12:36,TC,14:21,78,12345
            123,TC,14:46,SF,16:31,78,12345
        """,
        stations="station,max_stay,depot\nSF,60,yes\nSJ,45,yes\nTC,40,no",
        deadheads="origin,destination,duration,km\nSJ,TC,5,2.9\nTC,SJ,7,2.9",
    )
    plan = solve(scenario, Options(time_limit=120))
    diagrams = diagrams_of(plan.duties, scenario.settings)
    trains = [[rows[0].train for _, rows in each.runs()] for each in diagrams]
    assert (plan.status, sorted(trains)) == ("optimal", [["116", "125"], ["118", "123"]])


def test_the_search_on_rotations_holds_the_shared_diagrams_but_not_their_nights():
    whole, rest, _ = by_days(week())
    network, plan = whole.network, rest.circulation()
    held, trips = shared_diagrams(network, plan), network.trips
    slot = {(trips.name[trip], trips.day[trip]): (trip, 0) for trip in plan.units}
    assert held.links[slot["out", 3]] == slot["on", 3]
    assert slot["owl", 3] in held.ways and slot["owl", 3] not in held.links
    assert slot["noon", 7][0] not in held.trips


def test_an_optimal_plan_whose_days_differ_gives_way_to_one_whose_days_are_equal():
    scenario = make_scenario(
        "horizon = 'week'",
        trains="train,origin,departure,destination,arrival,km,days\nout,A,08:00,B,09:00,50,1234",
        deadheads="origin,destination,duration,km\nB,A,60,50",
    )
    search = searching(scenario)
    build(search)
    links = {
        (day, 0): Link(
            ((day + 1) % 4, 0),
            (95 if day == 3 else 23) * 3600,
            (Stand(True), Stand(True)),
            (EmptyRun(0, (day + 1) * 3600, day),),
        )
        for day in range(4)
    }
    assert search.incumbent.propose(Circulation(dict.fromkeys(range(4), (0,)), links))
    cost = search.incumbent.cost
    make_days_equal(search)
    assert len(worked_diagrams(search.network, search.incumbent.best)) <= 2
    assert search.incumbent.cost == cost
