"""A plan records how its feed was read, and is checked, drawn and exported with that reading."""

import json
import shutil
from dataclasses import replace

import pytest

import railrota
from railrota.errors import InputError
from railrota.interpretation import EDITION, Interpretation
from railrota.netgraph import expand
from railrota.plan.files import read_plan
from railrota.solve.options import Options
from railrota.solve.stages import solve
from railrota_cli import run
from tests.ingest.feed_cases import CASES

STORED = sorted((CASES / "stored").iterdir())


def feed_of(plan):
    return next(CASES.glob(f"{plan.name}*"))


@pytest.mark.slow
@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_plan_of_the_first_release_passes_at_its_cost_though_its_feed_now_reads_otherwise(folder, capsys):
    feed, plan = feed_of(folder), read_plan(folder)
    assert run(["check", str(feed), str(folder)]) == 0
    assert f"cost {plan.objective:.2f}" in capsys.readouterr().out
    assert not railrota.check_plan(railrota.read_scenario(feed), plan).passed


@pytest.mark.slow
def test_report_and_export_read_the_feed_as_the_plan_did(tmp_path, capsys):
    given = [str(CASES / "time-back"), str(CASES / "stored" / "time-back")]
    assert run(["report", *given, "--out", str(tmp_path / "report.html")]) == 0
    assert run(["export", *given, "--format", "gtfs", "--out", str(tmp_path / "feed.zip")]) == 0
    assert "lacks them at these times" not in capsys.readouterr().out


def test_an_old_plan_passes_in_python_and_stays_old_when_it_is_written_again(tmp_path):
    plan = read_plan(STORED[0])
    scenario = railrota.read_scenario(feed_of(STORED[0]), as_for=plan)
    assert railrota.check_plan(scenario, plan).passed
    railrota.write_plan(scenario, plan, tmp_path)
    assert read_plan(tmp_path).interpretation.edition == 1


@pytest.mark.slow
def test_a_new_plan_is_checked_with_its_own_reading(tmp_path):
    feed = CASES / "duplicate-train"
    scenario = railrota.read_scenario(feed, duplicates=False)
    plan = solve(expand(scenario), Options(time_limit=60))
    railrota.write_plan(scenario, plan, tmp_path)
    assert (plan.units, read_plan(tmp_path).interpretation.edition) == (1, EDITION)
    assert run(["check", str(feed), str(tmp_path)]) == 1
    assert run(["check", str(feed), str(tmp_path), "--no-duplicates"]) == 0
    railrota.write_plan(scenario, replace(plan, interpretation=Interpretation(duplicates=False)), tmp_path)
    assert run(["check", str(feed), str(tmp_path)]) == 0


@pytest.mark.parametrize("record", [{"edition": EDITION + 1}, {"edition": True}, {"duplicates": "no"}, [2]])
def test_a_record_that_is_not_understood_is_refused(tmp_path, record):
    summary = shutil.copytree(STORED[0], tmp_path / "plan") / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"reading": record}))
    with pytest.raises(InputError, match="`reading` must be as railrota wrote it"):
        read_plan(summary.parent)
