"""The annealer's own account of its solutions against the checker's, and what the search reaches."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from railrota.check import check
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.network.to_duties import to_duties
from railrota.plan.plan import Plan
from railrota.solve.methods.method import build
from railrota.solve.options import Options
from railrota.solve.selection import improve_selection, suits
from railrota.solve.selection.annealer import SelectionAnnealer, pose
from railrota.solve.selection.cooling import schedule
from railrota.solve.selection.guide import drawn
from railrota.solve.selection.reheating import ChangedRows, Reheated, combine, reheat
from railrota.solve.selection.state import empty_state
from railrota.solve.selection.units import from_circulation, to_circulation
from railrota.solve.stages import StagedSearch, solve
from railrota.solve.workers import Workers
from tests.solve.railways import optimum
from tests.support import make_scenario, shared

PRICES = "[costs]\ntrain_km = 3\ncoupling = 40\ndecoupling = 25\nshunt = 30\ntriple = 90\n"
MISSIONS = (
    "mission,pattern,arrives_from,arrives_to,min_trains,target_trains,max_trains,min_seats,"
    "under_cost,over_cost,critical_under_cost,critical_over_cost"
)


def rows(header, lines):
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)])


def railway(seed, horizon="day", max_units=3, hours=range(6, 14), **tables):
    """A hub and three branches, two with portions. Days start amid the service, and details vary by seed."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def clock(hour, minute):
        return f"{hour:02}:{minute:02}"

    patterns, missions = [], []
    for end, minutes, leaves, returns in ("X", 30, 10, 20), ("Y", 45, 10, 5), ("Z", 70, 35, 50):
        for name, origin, destination, minute in (
            (f"{end}a", "H", end, leaves),
            (f"{end}b", end, "H", returns),
        ):
            times = clock(hours[0], minute), clock(hours[-1], minute), 60, minutes
            patterns.append(
                (name, origin, destination, *times, minutes, pick(0, 1), pick(*"AB"), pick(*"AB"))
            )
            for first in hours[::4]:
                window = clock(first, 55), clock(first + 5, 0)
                missions.append(
                    (f"{name}{first}", name, *window, 1, 2, 3, pick(200, 450, 700), 900, 150, 9000, 1500)
                )
    stations = [
        (name, pick(5, 10), pick(45, 90, ""), pick(0, 15, 25), pick("yes", "yes", "no"), pick(0, 6))
        for name in "HXYZ"
    ]
    splits = [("split", f"Xa@{clock(hour, 10)}", f"Ya@{clock(hour, 10)}", 25) for hour in hours]
    joins = [("join", f"Xb@{clock(hour, 20)}", f"Yb@{clock(hour, 5)}", 25) for hour in hours]
    usual = {
        "patterns": rows(
            "pattern,origin,destination,first,last,every,duration,km,reversals,departure_side,arrival_side",
            patterns,
        ),
        "missions": rows(MISSIONS, missions),
        "stations": rows("station,min_turn,max_stay,shunt_time,coupling,coupling_time", stations),
        "unit_types": rows(
            "unit_type,family,seats,cost_per_day,cost_per_km,available,extra_turn,uses",
            [
                ("S", "r", 160, 900, 1.6, "", 0, ""),
                ("M", "r", 220, 1150, 2.1, "", pick(0, 3), "car"),
                ("L", pick("r", "l"), 330, 1550, 2.9, 2, pick(0, 4), "car car"),
            ],
        ),
        "pools": "pool,available\ncar,7",
        "portions": rows("kind,front,rear,shared_km", splits + joins),
        "exclusions": rows("train,other", [pair[1:3] for pair in splits[::2]]),
        "mandatory": f"train\nZa@{clock(hours[1], 35)}",
    }
    settings = f'horizon = "{horizon}"\nday_starts = "{pick("03:00", "09:15", "10:10")}"\n'
    return make_scenario(f"{settings}[rules]\nmax_units = {max_units}\n{PRICES}", **usual | tables)


def verdict_on(network, annealer, solution):
    circulation = to_circulation(network, annealer.model, solution)
    return check(network.scenario, Plan(to_duties(network, circulation)))


def cooled(scenario, seed=0, moves=60_000):
    network = build_network(scenario)
    problem = pose(network)
    annealer = SelectionAnnealer(problem, seed)
    return network, problem, annealer, annealer.cool(schedule(problem.scale, moves))


def searched(scenario, rounds, workers=None, seed=0):
    search = StagedSearch(
        scenario, Options(seed=seed, rounds=rounds, time_limit=3600), workers or Workers(1)
    ).search
    build(search)
    improve_selection(search, search.budget.left())
    return search


@pytest.mark.parametrize("seed", range(12))
def test_the_running_account_is_the_checkers(seed):
    scenario = railway(seed, "week" if seed == 5 else "day", max_units=2 + seed % 3)
    network, problem, annealer, solution = cooled(scenario, seed, 200_000 if seed == 5 else 60_000)
    # Warm solutions are full of splits, joins and odd orders; dear penalties keep them within the rules.
    warm = schedule(problem.scale, 2_000_000)[:1].copy()
    warm["floor"], warm["discount"], annealer.state.prices[:] = 1e4, 0, 1e7
    for each in solution, annealer.cool(warm), annealer.cool(warm):
        verdict = verdict_on(network, annealer, each)
        assert (each.breach, verdict.faults) == (0, ())
        assert each.cost == pytest.approx(verdict.objective)
        again = from_circulation(network, annealer, to_circulation(network, annealer.model, each))
        assert again.rank == each.rank
        assert (again.ends["train"] == each.ends["train"]).all()
        assert verdict_on(network, annealer, again).objective == pytest.approx(each.cost)


def with_infrastructure(seed, rule, hours=range(6, 14), max_units=3):
    """Trains from X go on to Z sooner than the hub's turn time, and those from Z go back there."""
    stations = "station,min_turn,max_stay,shunt_time,coupling,coupling_time,platforms,siding_length"
    most = (2, 1, 1, 0) if "platforms" in rule else ("",) * 4
    lengths = (150, 75, "", "") if "sidings" in rule else ("",) * 4
    tables = {
        "stations": rows(
            stations,
            [
                (
                    name,
                    50 if name == "H" and "through" in rule else 5,
                    120,
                    10,
                    "yes",
                    6 + 45 * (seed % 2),
                    *limits,
                )
                for name, *limits in zip("HXYZ", most, lengths, strict=True)
            ],
        )
    }
    if "through" in rule:
        pairs = [(f"Xb@{hour:02}:20", f"Za@{hour + 1:02}:35") for hour in hours[:-1:2]]
        pairs += [(f"Za@{hour:02}:35", f"Zb@{hour + 1:02}:50") for hour in hours[:-1]]
        tables["turns"] = rows("train,next_train,rule", [(*pair, "through") for pair in pairs])
        tables["portions"] = "kind,front,rear,shared_km"
    if "standby" in rule:
        tables["standby"] = "station,from,to,units\nH,07:00,08:30,1"
    if "closures" in rule:
        tables["closures"] = "origin,destination,from,to,trips\nH,Y,07:00,07:30,yes"
    if "sidings" in rule:
        tables["unit_types"] = "unit_type,family,seats,length,cost_per_day\nS,r,160,50,900\nM,r,220,75,1150"
        tables["pools"] = "pool,available"
    return railway(seed, max_units=max_units, hours=hours, **tables)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", ["through", "platforms", "through and platforms"])
def test_it_keeps_through_trains_and_platforms_by_itself(rule, seed):
    network, problem, annealer, solution = cooled(with_infrastructure(seed, rule), seed, 100_000)
    warm = schedule(problem.scale, 2_000_000)[:1].copy()
    warm["floor"], warm["discount"], annealer.state.prices[:] = 1e4, 0, 1e7
    for each in solution, annealer.cool(warm):
        verdict = verdict_on(network, annealer, each)
        assert (each.breach, verdict.faults) == (0, ())
        assert each.cost == pytest.approx(verdict.objective)
        assert (
            from_circulation(network, annealer, to_circulation(network, annealer.model, each)).rank
            == each.rank
        )


def test_turns_that_overfill_the_platforms_are_a_breach():
    _, _, _, unlimited = cooled(with_infrastructure(0, "none"))
    annealer = SelectionAnnealer(pose(build_network(with_infrastructure(0, "platforms"))), 0)
    assert unlimited.breach == 0 < annealer.load(unlimited.runs, unlimited.ends).breach


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["through", "platforms", "sidings", "standby", "closures"])
def test_it_comes_near_the_optimum_under_each_rule_of_the_infrastructure(rule):
    scenario = with_infrastructure(0, rule, hours=range(6, 9), max_units=2)
    search = searched(scenario, rounds=2)
    best = optimum(search.state.model.program).objective
    assert suits(search.network) and best - 1e-6 <= search.incumbent.cost <= 1.05 * best


def test_a_station_without_a_depot_has_direct_turns_only():
    stations = "station,min_turn,max_stay,depot\nH,10,60,yes\nX,5,60,no\nY,5,60,yes\nZ,5,70,no"
    network, _, annealer, solution = cooled(railway(1, stations=stations), moves=300_000)
    verdict = verdict_on(network, annealer, solution)
    assert (solution.breach, verdict.faults) == (0, ())
    assert solution.cost == pytest.approx(verdict.objective)


def test_a_train_is_cancelled_where_that_is_cheaper_than_another_unit():
    scenario = make_scenario(
        trains="""train,origin,departure,destination,arrival,km,cancel_cost
        1,A,08:00,B,09:00,50,
        2,B,10:00,A,11:00,50,
        3,A,08:30,B,09:30,50,400
        4,B,10:30,A,11:30,50,400
        5,A,12:00,B,13:00,50,400
        6,B,14:00,A,15:00,50,400""",
        unit_types="unit_type,cost_per_day,cost_per_km\nu,1000,1",
    )
    assert searched(scenario, rounds=1).incumbent.cost == 1000 + 4 * 50 + 2 * 400


def test_the_gains_of_two_workers_add_up_unless_they_overlap():
    trains = [
        (f"{origin}{destination}", origin, leaves, destination, arrives, 50, 2000)
        for one, other in ("AB", "CD")
        for origin, destination, leaves, arrives in [
            (one, other, "08:00", "09:00"),
            (other, one, "10:00", "11:00"),
        ]
    ]
    scenario = make_scenario(
        trains=rows("train,origin,departure,destination,arrival,km,cancel_cost", trains),
        unit_types="unit_type,cost_per_day\nu,1000",
    )
    problem = pose(build_network(scenario))
    annealer = SelectionAnnealer(problem, 0)
    start = annealer.load(empty_state(problem.model, 0).runs)

    def served(*trips):
        annealer.load(start.runs, start.ends)
        end = annealer.cool(schedule(problem.scale, 2000), np.array(trips))
        return Reheated(
            end, [(ChangedRows.between(start.runs, end.runs), ChangedRows.between(start.ends, end.ends))]
        )

    assert start.cost == 8000
    assert combine(annealer, [served(0, 1), served(2, 3)]).cost == 2000
    assert combine(annealer, [served(0, 1), served(0, 1)]).cost == 5000


def test_reheating_improves_a_hasty_solution():
    network, problem, annealer, hasty = cooled(railway(3, hours=range(6, 22)), moves=5_000)
    better = reheat(problem, 0, hasty, 200_000).solution
    assert better.rank < hasty.rank
    assert verdict_on(network, annealer, better).objective == pytest.approx(better.cost)


def test_reaches_the_proved_optimum_of_a_small_case():
    scenario = railway(0, max_units=2, hours=range(6, 9), pools="pool,available\ncar,20")
    proved = solve(scenario, Options(method="direct", solver="highs", time_limit=600))
    assert proved.status == "optimal"
    assert searched(scenario, rounds=8).incumbent.cost == pytest.approx(proved.objective)


def test_comes_close_to_the_optimum_of_a_benchmark_and_not_below():
    scenario = expand(read_scenario(shared("benchmarks/regional-t1")))
    assert 27_984.6 - 1e-6 <= searched(scenario, rounds=12).incumbent.cost <= 27_984.6 * 1.005


@pytest.mark.slow
def test_a_seed_repeats_its_run():
    first, again, other = (searched(railway(2), rounds=2, seed=seed).incumbent.best for seed in (1, 1, 2))
    assert (first.units, first.links) == (again.units, again.links)
    assert first.units != other.units


def test_a_failing_worker_costs_nothing_but_its_task():
    class Flaky(ThreadPoolExecutor):
        tasks = 0

        def submit(self, function, *arguments):
            self.tasks += 1
            return super().submit(function, *arguments if self.tasks % 2 else ())

    search = searched(railway(2), rounds=3, workers=Workers(2, Flaky(1)))
    assert search.incumbent.best is not None
    assert "TypeError" in search.statistics.figures()["last_failure"]


def test_proposes_nothing_where_no_plan_exists():
    types = "unit_type,seats,cost_per_day,available\nS,160,900,1"
    assert searched(railway(0, unit_types=types), rounds=2).incumbent.best is None


def test_suits_only_a_choice_that_it_can_make():
    trains = "train,origin,departure,destination,arrival,km\n1,A,08:00,B,09:00,50\n2,B,10:00,A,11:00,50"
    double = "[rules]\nmax_units = 2"
    assert suits(build_network(railway(0)))
    assert suits(build_network(make_scenario(double, trains=trains)))
    assert not suits(build_network(make_scenario(trains=trains)))
    for table in (
        {"stations": "station,orientation\nA,leading\nB,"},
        {"deadheads": "origin,destination,duration,km\nA,B,60,50"},
    ):
        assert not suits(build_network(make_scenario(double, trains=trains, **table)))


def test_a_drawn_rival_follows_the_shares_of_the_relaxation():
    shares = np.repeat([[0, 1, 0], [0, 0, 0], [0.25, 0, 0.5]], 400, axis=0)
    sure, unused, split = drawn(shares, np.random.default_rng(0)).reshape(3, -1)
    assert (set(sure), set(unused)) == ({1}, {-1})
    assert np.bincount(split + 1) / 400 == pytest.approx([0.25, 0.25, 0, 0.5], abs=0.06)
