import pytest

from railrota.plan.plan import Replanning
from railrota.plan.spelling import new_names
from railrota.replan.blocks import plan_from_blocks
from tests.replan.railway import SHUTTLE, solved
from tests.replan.test_blocks import BLOCKS
from tests.support import make_scenario


def test_order_punctuation_and_a_common_suffix_do_not_count():
    names = {
        "L. A. Union Station Rail Station": "L.A. Union Station",
        "East Ventura Rail Station": "Ventura - East",
        "Irvine Rail Station": "Irvine",
        "South Perris": "Perris - South",
    }
    assert new_names({*names, "Covina Rail Station"}, {*names.values(), "Montclair"}) == names


@pytest.mark.parametrize(
    ("old", "new"),
    [({"Bern"}, {"Bern West"}), ({"Bern West"}, {"West Bern", "BERN WEST"}), ({"Bern", "bern"}, {"bern"})],
)
def test_a_doubtful_name_is_another_station(old, new):
    assert new_names(old, new) == {}


@pytest.mark.parametrize("exception", [False, True])
def test_a_reference_in_the_old_spelling_is_kept(exception):
    reference = plan_from_blocks(make_scenario(trains=SHUTTLE.replace(",A,", ",North Bay,")), BLOCKS)
    scenario = make_scenario(trains=SHUTTLE.replace(",A,", ",Bay (north),").split("a3")[0])
    plan = solved(scenario, reference, Replanning(exception=exception))
    assert (plan.status, plan.changes["connection"]) == ("optimal", 1)
