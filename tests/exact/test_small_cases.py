"""Small scenarios with many rules at once, which a flow and a local search leave with a gap."""

from math import inf
from pathlib import Path

import pytest

from benchmarks.small_cases import scenario_of
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.solve.exact import is_small
from railrota.solve.options import Options
from railrota.solve.stages import solve
from tests.exact.solving import solved
from tests.support import make_scenario

CASES = Path(__file__).parent / "cases"
HEADER = "train,origin,departure,destination,arrival,km"


def case(name):
    return expand(read_scenario(CASES / name))


@pytest.mark.parametrize(
    "name, cost",
    [
        ("17", 6884),
        ("29", 5376),
        ("37", 4025),
        pytest.param("26", 12598, marks=pytest.mark.slow),
        pytest.param("6", inf, marks=pytest.mark.slow),
    ],
)
def test_it_proves_the_case(name, cost):
    found = solved(case(name), rounds=6)
    assert found.proved
    assert found.cost == pytest.approx(cost)


@pytest.mark.slow
def test_auto_ends_with_the_exact_model_and_repeats_with_rounds():
    one, other = (solve(case("17"), Options(time_limit=600, rounds=1)) for _ in range(2))
    assert (one.status, one.objective) == ("optimal", pytest.approx(6884))
    assert one.progress.dropna(subset="cost")["stage"].iloc[0] == "relax"
    assert one.duties.equals(other.duties)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 22, 26, 30, 40, 41])
def test_no_bound_is_above_the_plan_of_another_method(seed):
    scenario = scenario_of(seed, rare=True)
    other = solve(scenario, Options("direct", "highs", time_limit=600, rounds=1))
    found = solved(scenario, rounds=1)
    assert found.bound <= (other.objective if other.found else inf) + 1e-6
    assert found.cost >= (other.lower_bound or 0) - 1e-6


def test_a_chain_of_empty_runs_may_be_long():
    ways = "\n".join(f"{a},{b},400,10" for a, b in ["BC", "CD", "DE", "EF", "FA"])
    found = solved(
        make_scenario(
            trains=f"{HEADER}\nout,A,06:00,B,07:00,50", deadheads=f"origin,destination,duration,km\n{ways}"
        )
    )
    assert found.proved
    assert found.cost == 2 * 10_000 + 5 * 10


def test_a_service_may_take_several_horizons():
    found = solved(
        make_scenario(
            trains=f"{HEADER}\nring,A,06:00,A,07:00,50",
            maintenance="service,max_km,duration,cost\noverhaul,50,4000,7",
        )
    )
    assert found.proved
    assert found.cost == 3 * 10_000 + 7


def test_an_empty_run_waits_for_room_in_a_depot():
    """Leaving at once, its unit would meet the other in the depot at A, which holds one."""
    found = solved(
        make_scenario(
            trains=f"{HEADER}\nout,A,20:00,B,21:00,50\nring,A,12:00,A,26:00,50",
            stations="station,capacity,max_stay\nA,1,10\nB,,",
            deadheads="origin,destination,duration,km\nB,A,60,50",
        )
    )
    assert found.proved
    assert found.cost == 2 * 10_000 + 50


def test_a_case_of_many_trips_is_not_small():
    trains = "\n".join(f"t{number},A,06:00,A,07:00,50" for number in range(201))
    assert not is_small(build_network(make_scenario(trains=f"{HEADER}\n{trains}")))
    assert is_small(build_network(case("26")))
