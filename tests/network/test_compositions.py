"""A large `max_units` gives a catalogue that can be planned, or a refusal with its cause."""

from dataclasses import replace
from math import comb, inf

import pytest

from railrota.errors import InputError
from railrota.ingest import read_scenario
from railrota.network.compositions import build_compositions, build_fleet
from tests.support import EXAMPLES


def catalogue(max_units, trains=26, **types):
    """The valley has four short units and three long ones."""
    valley = read_scenario(EXAMPLES / "valley")
    scenario = replace(
        valley,
        settings=replace(valley.settings, rules=replace(valley.settings.rules, max_units=max_units)),
        unit_types=valley.unit_types.assign(**types),
        trains=valley.trains[:trains],
    )
    return build_compositions(scenario, build_fleet(scenario))


def test_a_large_catalogue_has_only_what_the_fleet_can_form():
    assert len(catalogue(9)) == sum(comb(short + long, long) for short in range(5) for long in range(4)) - 1
    assert len(catalogue(5)) == 2 + 4 + 8 + 16 + 32


def test_too_many_orders_of_long_trains_are_refused():
    with pytest.raises(InputError, match=r"with max_units = 9, .* five units or more.*; lower max_units"):
        catalogue(9, available=inf)
    assert len(catalogue(9, trains=4, available=inf)) == 1022
