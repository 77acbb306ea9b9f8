import subprocess
import sys
import threading
from dataclasses import replace

import pytest

import railrota
from railrota.job import Revising, Solving
from railrota.pipeline import Job, Pipeline
from railrota.plan.plan import Outage
from railrota.reference import replanning_for
from railrota.scenario import Settings
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.support import EXAMPLES, ROOT

HOUR = 3600


@pytest.fixture(scope="module")
def valley():
    return railrota.read_scenario(EXAMPLES / "valley")


@pytest.mark.slow
def test_importing_the_package_is_light():
    code = "import sys, railrota, railrota.optim.sandbox; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT
    ).stdout.split()
    assert {"railrota", "numpy", "pandas", "numba", "prefect"} & set(loaded) == {"railrota"}


def test_every_public_name_is_there_and_documented():
    page = (ROOT / "docs/api.md").read_text()
    assert all(getattr(railrota, name) and f"`{name}" in page for name in railrota.__all__)


@pytest.mark.slow
def test_plan_check_revise_and_export(valley, tmp_path):
    plan = railrota.make_plan(valley, time_limit=120)
    assert plan.status == "optimal" and railrota.check_plan(valley, plan).passed
    railrota.write_plan(valley, plan, tmp_path / "plan")
    reference = railrota.read_plan(tmp_path / "plan")

    renamed = replace(valley, trains=valley.trains.assign(train="new " + valley.trains["train"]))
    revised = railrota.revise_plan(renamed, reference, time_limit=120)
    assert not any(revised.changes.values())
    assert railrota.compare_plans(reference, revised, renamed).changes.empty
    railrota.export_plan(valley, plan, "xlsx", tmp_path / "plan.xlsx")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.parametrize("mishap", ["crashes", "hangs"])
@pytest.mark.slow
def test_a_stage_that_crashes_or_hangs_leaves_the_best_plan(valley, monkeypatch, mishap):
    start, run, released = railrota.make_plan(valley), StagedSearch.run, threading.Event()

    def spoiled(search, stage):
        if stage != "improve":
            return run(search, stage)
        if mishap == "crashes":
            raise MemoryError
        released.wait()

    monkeypatch.setattr(StagedSearch, "run", spoiled)
    plan = Pipeline(Job(valley, solving=Solving(time_limit=3), start=start), Workers(1)).run_all()
    released.set()
    assert plan.objective == pytest.approx(start.objective)
    assert ("MemoryError" if mishap == "crashes" else "time limit") in plan.stop_reason


@pytest.mark.slow
def test_a_plan_that_fails_the_check_is_not_published(valley, monkeypatch, tmp_path):
    good = railrota.make_plan(valley)
    monkeypatch.setattr(StagedSearch, "result", lambda _: replace(good, duties=good.duties.iloc[1:]))
    plan = Pipeline(Job(valley, folders=(tmp_path,)), Workers(1)).run_all()
    assert plan.status == "no_plan" and plan.reasons
    assert not (tmp_path / "duties.csv").exists()


def test_moments_count_from_the_start_of_the_horizon():
    revising = Revising(
        frozen_until="Tue 04:30", out_of_service=("D 1", "D2 3 03:00", "D3 1 05:00 sun 26:00")
    )
    replanning = replanning_for(revising, Settings(horizon="week"))
    assert replanning.exception and replanning.frozen_until == 25.5 * HOUR
    assert replanning.outages == (
        Outage("D 1", 25.5 * HOUR, 168 * HOUR),
        Outage("D2", 48 * HOUR, 168 * HOUR),
        Outage("D3", 2 * HOUR, 167 * HOUR),
    )
    for wrong in ("8 12:00", "noon", "1 02:00", "Mo 12:75"):
        with pytest.raises(railrota.InputError):
            replanning_for(Revising(frozen_until=wrong), Settings(horizon="week"))
