import random
from itertools import permutations

import pytest

from railrota.plan.recognition import Recognition, Timing, recognise
from tests.check.plans import SHUTTLE, make_plan
from tests.support import make_scenario


def trip(train, departure, arrival, origin="A", destination="B", day=1):
    return Timing(train, day, origin, 60 * departure, destination, 60 * arrival)


def matches(new, old, neighbours=(), **options):
    found = Recognition(60, neighbours).match(new, old, **options)
    return {train: earlier for (train, _), (earlier, _) in found.items()}


def test_identical_times_come_before_the_name():
    old = [trip("1", 0, 100), trip("2", 30, 130)]
    assert matches([trip("1", 30, 130), trip("3", 0, 100)], old) == {"1": "2", "3": "1"}


def test_among_identical_trips_the_name_decides():
    assert matches([trip("2", 0, 100), trip("0", 0, 100)], [trip("1", 0, 100), trip("2", 0, 100)]) == {
        "2": "2",
        "0": "1",
    }


@pytest.mark.parametrize(
    ("new", "known"),
    [
        (trip("1", 60, 400, destination="C"), True),
        (trip("1", 61, 400, destination="C"), False),
        (trip("1", 70, 100, origin="C"), True),
        (trip("1", 0, 100, origin="B", destination="A"), False),
        (trip("1", 0, 100, day=2), False),
        (trip("2", 60, 160), True),
        (trip("2", 60, 161), False),
        (trip("2", 0, 100, destination="C"), False),
        (trip("2", 5, 100, origin="A2", destination="B2"), True),
    ],
)
def test_the_same_train_needs_one_end_and_another_both(new, known):
    assert bool(matches([new], [trip("1", 0, 100)], [("A", "A2"), ("B2", "B")])) == known


def test_the_same_train_comes_before_a_nearer_trip():
    assert matches([trip("1", 50, 150), trip("2", 1, 101)], [trip("1", 0, 100)]) == {"1": "1"}


def test_as_many_as_possible_come_before_the_least_shift():
    old = [trip("1", 60, 160), trip("2", 120, 220)]
    assert matches([trip("a", 0, 100), trip("b", 61, 161)], old) == {"a": "1", "b": "2"}


@pytest.mark.parametrize("seed", range(25))
def test_the_last_pass_agrees_with_trying_every_matching(seed):
    rng = random.Random(seed)
    starts = rng.sample(range(240), 9)
    trips = [trip(str(number), start, start + rng.randint(50, 90)) for number, start in enumerate(starts)]
    new, old = trips[:4], trips[4:]

    def merit(pairs):
        shifts = [
            (abs(one.departure - other.departure), abs(one.arrival - other.arrival)) for one, other in pairs
        ]
        agreeing = [sum(shift) for shift in shifts if max(shift) <= 3600]
        return -len(agreeing), sum(agreeing)

    found = [(trips[int(one)], trips[int(other)]) for one, other in matches(new, old).items()]
    assert merit(found) == min(merit(zip(new, order, strict=True)) for order in permutations(old, 4))
    assert len(found) == -merit(found)[0]


def test_the_scenario_gives_the_window_and_the_neighbours():
    reference = make_plan(make_scenario(trains=SHUTTLE), "1: out back")
    moved = SHUTTLE.replace("out,A,08:00", "new,N,08:05")
    for window, known in ((5, 2), (4, 1)):
        scenario = make_scenario(f"replan.window = {window}", trains=moved, neighbours="station,other\nA,N")
        assert len(recognise(scenario, reference)) == known
        assert recognise(scenario, reference, templates=False) == {("back", 1): ("back", 1)}
