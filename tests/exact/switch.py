"""For tests of what `auto` does on large cases, which they show on small ones."""

import pytest

from railrota.solve.tuning import exact


@pytest.fixture
def without_exact_model(monkeypatch):
    monkeypatch.setattr(exact, "MOST_TRIPS", 0)
