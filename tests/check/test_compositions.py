"""Rule 1, and the cost of units and trips."""

import pytest

from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, verdict_on
from tests.support import make_scenario

FLEET = """
    unit_type,family,seats,first_seats,length,features,cost_per_day,cost_per_km
    S,emu,100,10,50,,500,2
    L,emu,200,20,80,wifi restaurant,900,3
    D,diesel,100,0,50,,400,5
"""
SINGLE = ("1 S: out back",)
DOUBLE = ("1 S: out/1 back/2", "2 L: out/2 back/1")


def scenario(toml="rules.max_units = 2", compositions="composition", **needs):
    trains = columns(SHUTTLE, **{name: [value, ""] for name, value in needs.items()})
    return make_scenario(toml, trains=trains, unit_types=FLEET, compositions=compositions)


def test_units_and_km_are_priced():
    costs = costs_of(scenario("rules.max_units = 2\ncosts.train_km = 7"), *DOUBLE)
    assert costs == {"units": 1400, "trips": 200 * (7 + 2 + 3)}


def test_a_unit_costs_each_day_of_a_week():
    week = make_scenario('horizon = "week"', trains=columns(SHUTTLE, days=3), unit_types=FLEET)
    assert costs_of(week, "1 S: out/d3 back/d3")["units"] == 3500


@pytest.mark.parametrize(
    ("needs", "words"),
    [
        ({"min_seats": 101}, "out has 100 seats, but needs 101"),
        ({"min_first_seats": 30}, "out has 10 first-class seats, but needs 30"),
        ({"requires": "wifi"}, "out requires wifi"),
        ({"requires": "restaurant"}, "without its restaurant"),
    ],
)
def test_needs_are_met_by_the_units_together(needs, words):
    assert words in fault_of(scenario(**needs), *SINGLE)
    assert costs_of(scenario(**needs), *DOUBLE)


@pytest.mark.parametrize(
    ("needs", "words"),
    [({"max_length": 129}, "out is 130 m long, but may be 129 m"), ({"unit_types": "S"}, "runs with L")],
)
def test_limits_bind_all_units(needs, words):
    assert words in fault_of(scenario(**needs), *DOUBLE)
    assert costs_of(scenario(**needs), *SINGLE)


def test_too_many_units():
    assert "Rule 1 (compositions): out has 2 units, but max_units is 1" in faults_of(scenario(""), *DOUBLE)


def test_families_do_not_mix():
    assert "families diesel, emu" in faults_of(scenario(), "1 S: out/1 back/2", "2 D: out/2 back/1")


def test_lost_revenue_counts_both_classes_and_is_never_negative():
    assert costs_of(scenario(demand=150, fare=4), *SINGLE)["lost_revenue"] == 4 * 40
    assert "lost_revenue" not in costs_of(scenario(demand=150, fare=4), *DOUBLE)


def test_triple_is_charged_from_three_units():
    three = scenario("rules.max_units = 3\ncosts.triple = 60")
    assert "triples" not in costs_of(three, *DOUBLE)
    assert costs_of(three, "1: out/1 back/3", "2: out/2 back/2", "3: out/3 back/1")["triples"] == 120


def test_a_listed_composition_replaces_the_sum_in_any_order():
    assert costs_of(scenario(compositions="composition,cost_per_km\nL S,4"), *DOUBLE)["trips"] == 800
    assert "does not allow" in faults_of(scenario(compositions="composition,allowed\nL S,no"), *DOUBLE)


def test_only_a_longer_trip_needs_a_restaurant():
    assert costs_of(scenario("rules.restaurant_km = 100"), *SINGLE)
    assert "out (100 km) runs without its restaurant" in faults_of(
        scenario("rules.restaurant_km = 99"), *SINGLE
    )
    assert costs_of(scenario("rules.restaurant_km = 99"), "1 L: out back")


def test_a_soft_restaurant_is_priced_and_listed():
    verdict = verdict_on(scenario("rules.restaurant_km = 99\nsoft.restaurant = 50"), *SINGLE)
    assert verdict.passed
    assert (verdict.costs["soft_restaurant"], len(verdict.violations)) == (100, 2)
