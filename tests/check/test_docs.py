"""The manual names all that the checker and the plan's files have."""

import pytest

from data_contracts import difference, plan
from data_contracts.table import Table
from railrota.check.ledger import ITEMS
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan, Replanning
from railrota.plan.summary import summary_of
from tests.support import ROOT

FILES = [each.file for each in (vars(plan) | vars(difference)).values() if isinstance(each, Table)]
KEYS = list(summary_of(Plan(no_duties(), changes={}, replanning=Replanning())))


@pytest.mark.parametrize(("page", "names"), [("rules", ITEMS), ("plan", [*FILES, *KEYS, *plan.DUTIES.names])])
def test_the_page_names_them_all(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
