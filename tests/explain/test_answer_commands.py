"""The answers, and the moved trains, as the command line gives them."""

import json

import pandas as pd
import pytest

import railrota_cli as cli
from railrota.pipeline import Job, Pipeline
from railrota.plan.files import read_plan
from railrota.solve.stages import StagedSearch
from railrota.solve.workers import Workers
from tests.check.plans import SHUTTLE, columns
from tests.support import make_scenario, write_scenario_files


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILROTA_STORE", str(tmp_path / "store"))

    def run(command, status=0):
        ended = cli.run([*command.split(), "--direct", "--workers", "1"])
        printed = "".join(capsys.readouterr())
        assert ended == status, printed
        return printed

    return run


@pytest.mark.slow
def test_the_rows_that_explain_gives_save_the_unit_and_the_plan_lists_the_move(run, tmp_path):
    trains = SHUTTLE.replace("09:30", "09:08")
    write_scenario_files("in", trains=trains)
    lines = run("explain in --minutes 4").splitlines()
    header, row = lines[lines.index("Replace 1 row of trains.csv:") + 1 :][:2]
    others = [f"{line}," for line in trains.split()[1:] if not row.startswith(line)]
    write_scenario_files("in", trains="\n".join([header, row, *others]))
    moved, minutes = ("back", 2) if header.endswith("later") else ("out", -2)
    assert f"1 trip moved, by minutes:\n    {moved} {minutes:+}" in run("plan in --out plan")
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert (summary["units"], summary["shifts"]) == (1, [{"train": moved, "day": 1, "minutes": minutes}])
    assert read_plan(tmp_path / "plan").shifts == ((moved, 1, minutes),)


@pytest.mark.slow
def test_both_questions_can_be_asked_of_a_disruption(run, tmp_path):
    write_scenario_files("in", trains=columns(SHUTTLE, cancel_cost=50_000))
    run("plan in --out plan")
    duty = read_plan(tmp_path / "plan").duties["duty"].iloc[0]
    disruption = f"--reference plan --from 1 07:00 --out-of-service {duty} 1 07:00 1 08:01"
    assert "let train out, the 08:00 from A, run 1 minute later" in run(
        f"explain in {disruption} --minutes 2"
    )
    run(f"sweep in --set trains.later --values 0 1 --out sweep {disruption}")
    table = pd.read_csv(tmp_path / "sweep/sweep.csv")
    assert table[["trips", "cost_cancellations", "cost_shifts"]].values.tolist() == [
        [0, 100_000, 0],
        [2, 0, 1],
    ]
    assert "<svg" in (tmp_path / "sweep/sweep_changes.svg").read_text()


@pytest.mark.parametrize(
    "flags, message", [("--from 1 07:00", "need --reference"), ("--minutes nan", "--minutes must be from 0")]
)
def test_flags_that_make_no_sense_are_refused(run, flags, message):
    write_scenario_files("in", trains=SHUTTLE)
    assert message in run(f"explain in {flags}", status=2)


def test_what_counting_proves_is_infeasible_even_if_the_search_had_no_time(monkeypatch):
    monkeypatch.setattr(StagedSearch, "run", lambda search, _: search.stop("time limit"))
    one_way, both_ways = (make_scenario(trains=trains) for trains in (SHUTTLE.split("back")[0], SHUTTLE))
    plan = Pipeline(Job(one_way), Workers(1)).run_all()
    assert (plan.status, plan.stop_reason) == ("infeasible", "proved infeasible")
    assert "is unbalanced" in plan.reasons[0]
    assert Pipeline(Job(both_ways), Workers(1)).run_all().status == "no_plan"
