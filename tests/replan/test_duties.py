import pytest

from railrota.check import check
from railrota.errors import InputError
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.network.circulation import Circulation, EmptyRun, Link, Stand
from railrota.network.from_duties import from_duties
from railrota.network.to_duties import to_duties
from railrota.plan.files import read_plan
from railrota.plan.plan import Plan
from tests.replan.railway import HEADER, HOUR
from tests.support import make_scenario, shared


@pytest.fixture(scope="module")
def network():
    return build_network(
        make_scenario(
            "[soft]\norientation = 1",
            trains=f"{HEADER},reversals\nempty-1,A,20:00,B,21:00,100,1",
            stations="station,orientation\nA,leading",
            deadheads="origin,destination,duration,km,arrival_side\nB,A,60,90,A",
            maintenance="service,duration\nwash,60",
        )
    )


@pytest.fixture(scope="module")
def circulation(network):
    """One unit waits out a whole day, then runs back empty; another never runs."""
    stands, back = (Stand(True, (0,)), Stand(True)), EmptyRun(deadhead=0, after=33 * HOUR, train=7)
    return Circulation(
        {0: (0,)},
        {(0, 0): Link((0, 0), 47 * HOUR + 24 * HOUR, stands, (back,))},
        idle=[(network.stations.names.index("A"), 0)],
    )


def test_a_rotation_is_cut_at_day_starts(network, circulation):
    duties = to_duties(network, circulation)
    assert duties[["duty", "next_duty", "activity", "train", "origin", "then"]].values.tolist() == [
        ["R1.1", "R1.2", "trip", "empty-1", "A", "depot"],
        ["R1.2", "R1.3", "idle", "", "B", "depot"],
        ["R1.3", "R1.1", "empty", "empty-2", "B", "depot"],
        ["R2.1", "R2.1", "idle", "", "A", "depot"],
    ]
    assert duties["departure"][2] == 6 * HOUR
    assert duties["services"][0] == ("wash",)


def test_the_marked_end_follows_reversals_and_sides(network, circulation):
    # It reverses on the way, and again by leaving B on the side by which it came.
    assert list(to_duties(network, circulation)["marked_end"][[0, 2]]) == ["leading", "leading"]


def test_duties_read_back(network, circulation):
    again = from_duties(network, to_duties(network, circulation))
    link = circulation.links[0, 0]
    stands = Stand(True, (0,), starts=(0,)), Stand(True)
    assert again.links == {(0, 0): link._replace(stands=stands, legs=(link.legs[0]._replace(train=0),))}
    assert (again.units, again.idle) == (circulation.units, circulation.idle)


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (0, "train", "other", "no train other on day 1"),
        (0, "departure", 0, "other times"),
        (0, "unit_type", "ICE", "no unit type ICE"),
        (0, "position", 2, "form no train"),
        (0, "next_duty", "R1.1", "no duty has R1.2"),
        (2, "destination", "B", "no empty run from B to B"),
        (3, "activity", "start", "exception"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused(network, circulation, row, column, value, message):
    duties = to_duties(network, circulation)
    duties.loc[row, column] = value
    with pytest.raises(InputError, match=message):
        from_duties(network, duties)


@pytest.mark.parametrize("name", ["longdistance-s", "regional-t1", "regional-d16"])
def test_reference_plans_keep_their_cost(name):
    folder = shared(f"benchmarks/{name}")
    scenario, plan = expand(read_scenario(folder)), read_plan(folder / "reference-plan")
    network = build_network(scenario)
    verdict = check(scenario, Plan(to_duties(network, from_duties(network, plan.duties))))
    assert verdict.faults == ()
    assert verdict.objective == pytest.approx(plan.objective)
