import pandas as pd
import pytest

from railrota.check import check
from railrota.plan.difference import difference
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from tests.check.plans import SHUTTLE, make_plan
from tests.support import make_scenario

FLEET = {"unit_types": "unit_type,cost_per_day\nS,1000\nL,1500", "maintenance": "service\nwash"}
OLD = f"{SHUTTLE} up,A,08:10,B,09:10,100\n down,B,09:40,A,10:40,100\n loop,A,20:00,A,21:00,10"
NEW = OLD.replace("up,A,08:10", "UP,A,08:15").replace("loop,A,20:00,A,21:00", "extra,A,15:00,A,16:00")


def costed(scenario, *duties, reference=None):
    plan = make_plan(scenario, *duties)
    verdict = check(scenario, plan, reference)
    assert verdict.faults == ()
    return verdict.fill(plan)


@pytest.fixture(scope="module")
def before():
    return costed(make_scenario(trains=OLD, **FLEET), "1: out back/+wash", "2: up down loop")


@pytest.fixture(scope="module")
def scenario():
    return make_scenario(trains=NEW, **FLEET)


@pytest.fixture(scope="module")
def after(scenario, before):
    return costed(scenario, "a: out down extra", "b L: UP back", reference=before)


def test_the_text_tells_every_change(before, after):
    assert difference(before, after).text() == (
        "Cost: 2,000 before, 3,120 after (+1,120)\n"
        "Units: 2 before, 2 after\n"
        "Empty km: 0 before, 0 after\n"
        "Trips: 1 added, 1 dropped, 1 changed\n"
        "Changes: 3 connection, 2 composition, 1 service, 2 rotation\n"
        "Units affected: 2\n"
        "\nTrips added\n"
        "  extra: A 15:00 to A 16:00 (duty a)\n"
        "\nTrips dropped\n"
        "  loop: A 20:00 to A 21:00 (duty 2)\n"
        "\nTrips changed\n"
        "  UP: renamed from up; A 08:15 to B 09:10 instead of A 08:10 to B 09:10 (duty b)\n"
        "\nChanged connections\n"
        "  out: goes on to down instead of back (duty a)\n"
        "  UP: goes on to back instead of down (duty b)\n"
        "  back: goes on to UP instead of out (duty b)\n"
        "\nChanged compositions\n"
        "  UP: runs as L instead of S (duty b)\n"
        "  back: runs as L instead of S (duty b)\n"
        "\nChanged services\n"
        "  back: wash dropped (duty b)\n"
        "\nChanged rotations\n"
        "  back: moves from the earlier rotation R1 to R2 (duty b)\n"
        "  down: moves from the earlier rotation R2 to R1 (duty a)\n"
    )
    assert "  and 2 more\n" in difference(before, after).text(most=1)


def test_the_frames_agree_with_the_checker(scenario, before, after):
    found = difference(before, after, scenario)
    assert found.counts == after.changes
    assert found.units.to_numpy().tolist() == [
        ["a", "after", "S", 3],
        ["b", "after", "L", 7],
        ["2", "before", "S", 1],
    ]
    costs = found.costs.set_index("item")
    assert costs.loc["units"].tolist() == [2000, 2500, 500]
    assert costs["change"].drop("total").sum() == costs["change"]["total"] == 1120


def test_a_plan_does_not_differ_from_itself(before):
    same = difference(before, before)
    assert (len(same.trips), len(same.changes), len(same.units)) == (0, 0, 0)


def test_a_respelt_station_is_no_change(before):
    respelt = costed(
        make_scenario(trains=OLD.replace(",B,", ",(b),"), **FLEET), "1: out back", "2: up down loop"
    )
    assert difference(before, respelt).trips.empty


def test_any_two_plans_can_be_compared(scenario, before):
    exception = costed(
        scenario, "1>2: start-A out back/+wash", "2>1: start-A UP down extra", reference=before
    )
    assert difference(before, exception, scenario).counts == exception.changes
    assert difference(exception, exception).changes.empty
    nothing = Plan(no_duties(), status="no_plan")
    assert set(difference(nothing, exception).trips["change"]) == {"added"}
    assert "Cost: 2,000 before, not stated after" in difference(before, nothing).text()


def test_files_hold_the_frames_and_the_text(before, after, tmp_path):
    found = difference(before, after)
    found.write(tmp_path)
    assert (tmp_path / "difference.txt").read_text() == found.text()
    changed = pd.read_csv(tmp_path / "difference_trips.csv").iloc[-1]
    assert changed[["train", "departure", "was_train", "was_departure"]].tolist() == [
        "UP",
        "08:15",
        "up",
        "08:10",
    ]
    assert len(pd.read_csv(tmp_path / "difference_changes.csv")) == 8
