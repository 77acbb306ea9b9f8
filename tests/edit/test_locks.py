"""What is locked stays, whatever it costs; the rest is optimised."""

from dataclasses import replace

import pytest

from railrota import (
    InputError,
    check_plan,
    export_plan,
    lock_plan,
    move_trips,
    read_plan,
    revise_plan,
    unlock_plan,
    write_plan,
    write_scenario,
)
from tests.edit.test_edits import shuttle
from tests.present.railway import checked_plan, shuttles, valley
from tests.replan.railway import runs
from tests.support import make_scenario

FREE = "[replan]\nconnection = 0\nrotation = 0\ncomposition = 0\n"
TRAINS = """
    train,origin,departure,destination,arrival,km,route
    x1,A,06:00,A,07:00,9,X
    y1,A,08:00,A,09:00,9,Y
    z1,A,10:00,A,11:00,9,Y
"""


def wasteful():
    """Three units do the work of one."""
    scenario = make_scenario(FREE, trains=TRAINS)
    rows = (
        f"{name},{name},{name},unit,trip,{name}1,1,A,{hour}:00,A,{hour + 1}:00,9,1,,,depot,"
        for name, hour in zip("xyz", (6, 8, 10), strict=True)
    )
    return scenario, checked_plan(scenario, "\n".join(rows))


def replanned(scenario, reference, **options):
    plan = revise_plan(scenario, reference, time_limit=30, workers=1, **options)
    assert check_plan(scenario, plan, reference).passed
    return plan


@pytest.mark.slow
@pytest.mark.parametrize(
    "lock",
    [
        {"duties": "x"},
        {"connections": [("x1", "x1")]},
        {"outside_hours": "07:30-12:00"},
        {"outside_routes": "Y"},
    ],
)
def test_a_replan_optimises_round_a_lock_and_says_what_its_bound_covers(lock):
    scenario, plan = wasteful()
    revised = replanned(scenario, lock_plan(scenario, plan, **lock))
    assert runs(revised) == {"x": ["x1"], "y": ["y1", "z1"]}
    assert (revised.status, revised.lower_bound) == ("optimal", pytest.approx(20_000, abs=2))
    assert "hold only for plans that keep them" in revised.notes[-1]
    free = unlock_plan(revised)
    assert (free.locks, free.status, free.lower_bound, free.notes) == (
        (),
        "feasible",
        None,
        revised.notes[:-1],
    )


@pytest.mark.slow
def test_a_lock_follows_a_renumbered_train_and_lapses_with_a_dropped_one():
    scenario, plan = wasteful()
    locked = lock_plan(scenario, plan, duties=["x", "y"])
    changed = make_scenario(FREE, trains=TRAINS.replace("x1", "x9").replace("y1,A,08:00,A,09:00,9,Y", ""))
    revised = replanned(changed, locked)
    assert [(lock.train, lock.next_train) for lock in revised.locks] == [("x9", "x9")]
    assert revised.units == 2 and "locks on 1 trip are not kept" in revised.notes[-1]


def test_the_check_holds_a_plan_to_its_own_locks_and_to_its_references():
    scenario, plan = shuttle()
    locked = lock_plan(scenario, plan, connections=[("b1", "a3")])
    fault = "Lock (b1 to a3): duty one goes from b1 to a1 in position 1, but is locked to a3 in position 1"
    assert move_trips(scenario, locked, ["a3", "b3"], "two").faults == (fault,)
    moved = replace(move_trips(scenario, plan, ["a3", "b3"], "two").plan, objective=None)
    assert check_plan(scenario, moved, plan).passed
    assert check_plan(scenario, moved, locked).faults == (fault,)


def test_a_composition_and_a_cancellation_are_locked_too():
    scenario, plan = valley()
    locks = lock_plan(scenario, plan, outside_hours="11:30-13:00").locks
    assert [
        (each.train, each.position, each.next_train) for each in locks if each.train in ("T1", "N1", "X1")
    ] == [
        ("T1", 1, "T2"),
        ("T1", 2, "T3"),
        ("N1", 1, ""),
        ("X1", 0, ""),
    ]
    single = replace(plan, locks=tuple(each for each in locks if each.position != 2))
    assert "T1 runs as EMU + EMU, but is locked as EMU" in check_plan(scenario, single).faults[0]


def test_in_a_week_the_hours_are_those_of_one_day_or_of_all():
    scenario, plan = shuttles(1, 2)
    every = {(train, day) for train in ("S0-0", "S0-1") for day in range(1, 8)}
    for day, free in ("Tue", [2]), (None, range(1, 8)):
        locks = lock_plan(scenario, plan, outside_hours="05:30-07:00", day=day).locks
        assert every - {lock.trip for lock in locks} == {("S0-1", day) for day in free}


@pytest.mark.slow
def test_an_exception_keeps_the_locks_and_a_disruption_lifts_them():
    scenario, plan = shuttle()
    locked = lock_plan(scenario, plan, duties="one")
    exception = replanned(scenario, locked, exception=True)
    assert [lock.next_train for lock in exception.locks] == ["b1", "a3", "b3", ""]
    disrupted = replanned(scenario, locked, out_of_service="one 1 11:00 1 19:00")
    assert runs(disrupted)["two"][-2:] == ["a3", "b3"] and "a disruption lifts them" in disrupted.notes[-1]


def test_locks_are_kept_in_the_folder_and_in_the_workbook(tmp_path):
    scenario, plan = valley()
    locked = lock_plan(scenario, plan, duties="D3")
    write_plan(scenario, locked, tmp_path / "plan")
    export_plan(scenario, locked, "xlsx", tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan").locks == read_plan(tmp_path / "plan.xlsx").locks == locked.locks
    write_plan(scenario, unlock_plan(locked), tmp_path / "plan")
    assert read_plan(tmp_path / "plan").locks == ()


@pytest.mark.parametrize(
    ("lock", "message"),
    [
        ({}, "name a duty"),
        ({"duties": "w"}, "no duty 'w'"),
        ({"connections": [("x1", "y1")]}, "x1 goes on to x1, not to 'y1'"),
        ({"outside_hours": "morning"}, "not two times"),
        ({"outside_hours": "20:00-02:00"}, "nothing would be left"),
        ({"outside_routes": "Z"}, "no route 'Z'"),
    ],
)
def test_a_lock_on_nothing_is_refused(lock, message):
    with pytest.raises(InputError, match=message):
        lock_plan(*wasteful(), **lock)


@pytest.mark.slow
def test_the_commands(command):
    scenario, plan = wasteful()
    write_scenario(scenario, "in")
    write_plan(scenario, plan, "plan")
    assert "locks on 1 trip (duty x); 2 are free" in command("lock in plan --duty x --out plan")
    assert "Lock (duty x)" in command("move in plan y1 --to x", status=1)
    assert "no locks now" in command("unlock in plan --out plan")
    assert "10,000 less" in command("move in plan y1 --to x")
