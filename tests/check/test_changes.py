"""The changes of a cyclic plan against a reference, and their prices."""

from dataclasses import replace

import pytest

from railrota.check import check
from railrota.plan.plan import Replanning
from tests.check.plans import SHUTTLE, make_plan
from tests.support import make_scenario

TOML = "rules.max_units = 2\nreplan = {connection = 1000, composition = 100, service = 10, rotation = 1}"
TRAINS = f"{SHUTTLE} up,A,08:10,B,09:10,100\n down,B,09:40,A,10:40,100"
USUAL = ("1: out back/+wash", "2: up down")
CROSSED = ("1: out down", "2: up back/+wash")


def timetable(trains=TRAINS, **tables):
    fleet = "unit_type,family\nS,emu\nL,emu"
    return make_scenario(TOML, trains=trains, unit_types=fleet, maintenance="service\nwash\nfuel", **tables)


@pytest.fixture(scope="module")
def scenario():
    return timetable()


@pytest.fixture(scope="module")
def reference(scenario):
    return make_plan(scenario, *USUAL)


def priced(scenario, reference, *duties, **fields):
    verdict = check(scenario, make_plan(scenario, *duties, **fields), reference)
    assert verdict.faults == ()
    return verdict.objective


@pytest.mark.parametrize(
    ("duties", "price"),
    [
        (USUAL, 0),
        (("b: up down/depot", "a: out/depot back/+wash"), 0),
        (CROSSED, 4002),
        (("1>2: out back/+wash", "2>1: up down"), 2002),
        (("1 L: out back/+wash", "2: up down"), 200),
        (("1: out/+wash back/+fuel", "2: up down"), 30),
        (("1: out/1 back/2/+wash", "3: out/2 back/1", "2: up down"), 200),
    ],
)
def test_each_kind_of_change_has_its_price(scenario, reference, duties, price):
    assert priced(scenario, reference, *duties) == price


def test_renamed_trains_change_nothing(reference):
    renamed = timetable(TRAINS.replace("out", "one").replace("down", "out"))
    assert priced(renamed, reference, "1: one back/+wash", "2: up out") == 0


def test_without_connection_templates_a_retimed_trip_is_new(reference):
    retimed = timetable(TRAINS.replace("09:30", "09:31"))
    assert priced(retimed, reference, *CROSSED) == 4002
    assert priced(retimed, reference, *CROSSED, replanning=Replanning(connection_templates=False)) == 2001


def test_without_rotation_templates_rotations_are_counted_but_free(scenario, reference):
    verdict = check(
        scenario, make_plan(scenario, *CROSSED, replanning=Replanning(rotation_templates=False)), reference
    )
    assert (verdict.objective, verdict.changes["rotation"]) == (4000, 2)


def test_a_turned_unit_is_another_composition_only_where_orientation_matters(scenario):
    usual = ("1: out/leading back/trailing", "2: up/leading down/trailing")
    turned = ("1: out/trailing back/leading", usual[1])
    reference = make_plan(scenario, *usual)
    assert priced(scenario, reference, *turned) == 0
    assert priced(timetable(stations="station,orientation\nC,leading"), reference, *turned) == 200


def test_blocks_need_not_close_into_rotations(scenario, reference):
    blocks = replace(reference, duties=reference.duties.assign(next_duty="", rotation=""))
    assert check(scenario, reference, blocks).changes == {
        "connection": 2,
        "composition": 0,
        "service": 0,
        "rotation": 0,
    }


def test_stated_changes_are_verified_with_the_reference_and_trusted_without(scenario, reference):
    plan = make_plan(scenario, *CROSSED)
    plan = check(scenario, plan, reference).fill(plan)
    assert check(scenario, plan, reference).passed
    alone = check(scenario, plan)
    assert alone.passed
    assert "give its reference" in alone.notes[0]
    understated = replace(plan, changes=plan.changes | {"connection": 3})
    assert check(scenario, understated, reference).faults == (
        "summary.json: the connection changes are 3, but the reference shows 4",
    )


def test_a_fresh_plan_is_compared_but_not_charged(scenario, reference):
    plan = make_plan(scenario, *CROSSED)
    verdict = check(scenario, check(scenario, plan).fill(plan), reference)
    assert (verdict.passed, verdict.objective, verdict.changes["connection"]) == (True, 0, 4)
