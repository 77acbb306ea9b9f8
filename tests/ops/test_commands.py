"""The command line, in this process where it can be."""

import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import railrota_cli as cli
from railrota_cli.terminal import Terminal
from tasks.store.places import Place
from tasks.store.sources import upload
from tests.ops.helpers import STAGES, TITLES, alive, descendants, finish, start, summary, wait_for
from tests.support import EXAMPLES, ROOT, write_scenario_files

VALLEY = EXAMPLES / "valley"
ONE_WAY = "train,origin,departure,destination,arrival,km\n1,A,08:00,B,09:00,50"


@pytest.fixture(scope="module")
def valley_plan(tmp_path_factory):
    out = tmp_path_factory.mktemp("valley")
    assert cli.run(["plan", str(VALLEY), "--out", str(out), "--direct"]) == 0
    return out


def imported_by(*arguments):
    code = "import sys\nfrom railrota_cli import run\ntry: run(sys.argv[1:])\nfinally: print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, cwd=ROOT
        ).stdout.split()
    )


@pytest.mark.slow
def test_help_and_direct_import_only_what_they_need(tmp_path):
    assert {"railrota_cli", "numpy", "pandas", "prefect"} & imported_by("--help") == {"railrota_cli"}
    direct = imported_by("plan", VALLEY, "--out", tmp_path, "--direct")
    assert {"pandas", "prefect", "dask", "distributed", "s3fs"} & direct == {"pandas"}


def test_a_plan_comes_with_its_report_and_passes_the_check(run, valley_plan, tmp_path):
    assert summary(valley_plan)["status"] == "optimal"
    assert "<html" in (valley_plan / "report.html").read_text()
    assert "passes" in run("check", VALLEY, valley_plan)

    spoiled = shutil.copytree(valley_plan, tmp_path / "spoiled")
    rows = (spoiled / "duties.csv").read_text().splitlines()
    (spoiled / "duties.csv").write_text("\n".join(row for row in rows if "V103" not in row))
    assert "V103" in run("check", VALLEY, spoiled, status=1)


@pytest.mark.slow
def test_no_plan_exits_1_and_says_why(run, tmp_path):
    printed = run(
        "plan", write_scenario_files(tmp_path / "in", trains=ONE_WAY), "--out", "out", "--direct", status=1
    )
    said = summary(tmp_path / "out")
    assert said["status"] == "infeasible" and said["reasons"][0] in printed
    assert said["reasons"][0] in run("explain", "in", "--direct", status=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bad"], r"trains\.csv, row 2, column departure"),
        (["absent"], "no such file"),
        ([VALLEY, "--method", "magic"], "choose from"),
        ([VALLEY, "--time-limit", "nan"], "time limit"),
        ([VALLEY, "--workers", "0"], "workers"),
        ([VALLEY, "--date", "tomorrow"], "YYYY-MM-DD"),
        ([VALLEY, "--date", "2030-01-01", "--week", "2030-01-07"], "not both"),
        ([VALLEY, "--start", "bad"], "summary.json"),
        ([VALLEY, "--network", "../up"], "can't name a network"),
        ([VALLEY, "--store", "bad/trains.csv"], "can't be used"),
        ([VALLEY, "--out", "bad/trains.csv/x"], "is a file"),
        (["bad", "--out", "bad"], "folder of its own"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_earlier_plan(run, valley_plan, tmp_path, arguments, message):
    write_scenario_files(tmp_path / "bad", trains=ONE_WAY.replace("08:00", "soon"))
    out = shutil.copytree(valley_plan, tmp_path / "out")
    assert re.search(message, run("plan", "--out", out, "--direct", *arguments, status=2))
    assert Place(out).files().keys() == Place(valley_plan).files().keys()
    assert summary(out) == summary(valley_plan)


@pytest.mark.slow
def test_stages_are_reused_until_their_input_or_settings_change(run, tmp_path):
    def reused(*flags):
        printed = run("plan", "coast-fleet", "--out", "out", "--direct", *flags)
        return "".join(re.findall(r"reused from .*: (.*)", printed))

    for name in ("coast-fleet", "coast-gtfs"):
        shutil.copytree(EXAMPLES / name, tmp_path / name)
    assert reused() == ""
    first = summary(tmp_path / "out")
    assert reused() == ", ".join(STAGES[:-2])
    again = summary(tmp_path / "out")
    assert [again[key] for key in ("status", "objective", "lower_bound")] == [
        first[key] for key in ("status", "objective", "lower_bound")
    ]
    assert reused("--seed", 1) == "ingest, expand"
    shutil.copytree(EXAMPLES / "coast-gtfs-changed", tmp_path / "coast-gtfs", dirs_exist_ok=True)
    assert reused() == ""


@pytest.mark.slow
def test_input_output_and_store_in_a_bucket(run, bucket):
    for name in ("coast-fleet", "coast-gtfs"):
        upload(EXAMPLES / name, bucket / name)
    run("plan", bucket / "coast-fleet", "--out", bucket / "out", "--store", bucket / "store", "--direct")
    assert "passes" in run("check", bucket / "coast-fleet", bucket / "out")
    assert set((bucket / "store/stages").children()) >= set(STAGES[:-1])
    assert "latest" in run("runs", "--store", bucket / "store")
    assert "no such file" in run("check", bucket / "absent", bucket / "out", status=2)


@pytest.mark.slow
def test_from_a_feed_to_an_export(run, tmp_path):
    feed, day = EXAMPLES / "coast-gtfs", ("--date", "2027-03-02")
    run("plan", feed, *day, "--out", "plan", "--direct")
    run("import", feed, *day, "--out", "scenario")
    assert "force" in run("import", feed, *day, "--min-turn", 3, "--out", "scenario", status=2)
    run("plan", "scenario", "--out", "same", "--direct", "--start", "plan")
    assert summary(tmp_path / "same")["objective"] == pytest.approx(summary(tmp_path / "plan")["objective"])

    changed = EXAMPLES / "coast-gtfs-changed"
    run("replan", changed, *day, "--reference", "plan", "--out", "next", "--direct")
    assert set(summary(tmp_path / "next")["changes"]) >= {"connection", "composition", "service", "rotation"}
    assert "Changes:" in run("check", changed, "next", *day, "--reference", "plan")
    assert "dropped" in run("diff", "plan", "next", "--out", "difference")
    assert set(os.listdir("difference")) <= set(os.listdir("next"))
    run("report", changed, "next", *day, "--reference", "plan", "--out", "page.html")
    assert "<html" in (tmp_path / "page.html").read_text()

    run("export", feed, "plan", *day, "--format", "gtfs", "--out", "blocks.zip")
    run("replan", feed, *day, "--reference", "blocks.zip", "--out", "kept", "--direct")
    assert summary(tmp_path / "kept")["changes"]["connection"] == 0


@pytest.mark.slow
def test_a_disruption(run, valley_plan, tmp_path):
    replan = ("replan", VALLEY, "--reference", valley_plan, "--out", "out", "--direct")
    run(*replan, "--from", "1", "12:00")
    assert summary(tmp_path / "out")["replanning"]["frozen_until"] == 9 * 3600
    assert "passes" in run("check", VALLEY, "out", "--reference", valley_plan)
    assert "outside the day" in run(*replan, "--from", "2", "12:00", status=2)
    assert "nobody" in run(*replan, "--out-of-service", "nobody", "1", "12:00", status=2)


@pytest.mark.slow
def test_replanning_in_place_does_not_lose_the_reference(run, valley_plan, tmp_path):
    plan = shutil.copytree(valley_plan, tmp_path / "plan")
    write_scenario_files(tmp_path / "in", trains=ONE_WAY)
    run("replan", "in", "--reference", plan, "--out", plan, "--direct", status=1)
    assert "passes" in run("check", VALLEY, plan / "earlier")


def test_ctrl_c_before_there_is_a_plan_leaves_the_earlier_one(run, valley_plan, tmp_path, monkeypatch):
    out = shutil.copytree(valley_plan, tmp_path / "out")
    monkeypatch.setattr(Terminal, "began", lambda *_: signal.raise_signal(signal.SIGINT))
    run("plan", VALLEY, "--out", out, "--direct", status=130)
    assert summary(out) == summary(valley_plan)


@pytest.mark.slow
def test_a_server_too_slow_for_the_time_limit_is_done_without(tmp_path):
    env = {"PREFECT_HOME": str(tmp_path / "prefect")}
    process = start("plan", VALLEY, "--time-limit", 1, "--out", tmp_path / "out", env=env)
    printed = process.communicate()[0]
    assert "running the stages directly" in printed
    assert process.returncode == (0 if summary(tmp_path / "out")["objective"] else 1)


@pytest.mark.slow
def test_a_store_of_the_first_release_still_opens(run, tmp_path):
    store = shutil.copytree(Path(__file__).with_name("store_format_1"), tmp_path / "store")
    (listed,) = json.loads(run("runs", "--json"))
    assert listed["latest"] and listed["units"] == 5
    folder = store / "networks/valley/runs" / listed["run"]
    assert "passes" in run("check", folder / "scenario", folder)
    replan = ("replan", folder / "scenario", "--reference", "latest", "--out", "out", "--direct")
    assert "Published" in run(*replan, "--network", "valley")
    assert not any(summary(tmp_path / "out")["changes"].values())
    assert listed["run"] in run("rollback", "--network", "valley")
    assert "no published plan" in run(*replan, "--network", "other", status=2)
    run("prune", "--days", 0)
    assert Place(store / "stages").files() == {} and folder.exists()


@pytest.mark.slow
def test_questions(run, valley_plan, tmp_path):
    assert "unit" in run("explain", VALLEY, valley_plan, "--direct")
    run("sweep", VALLEY, "--set", "min_turn", "--values", 5, 30, "--out", "sweep", "--direct")
    assert len((tmp_path / "sweep/sweep.csv").read_text().splitlines()) == 3
    assert "<svg" in (tmp_path / "sweep/sweep.svg").read_text()


@pytest.mark.slow
def test_a_wheel_plans_through_the_embedded_server_in_a_folder_with_its_own_flows(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    folder = tmp_path / "work"
    shutil.copytree(VALLEY, folder / "valley")
    (folder / "flows").mkdir()
    for name in ("flows/__init__.py", "tasks.py"):
        (folder / name).write_text("raise SystemExit('the user\\'s own module was imported')")

    env = {
        "PYTHONPATH": str(tmp_path / "installed"),
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "RAILROTA_STORE": "",
    }
    process = start("plan", "valley", "--out", "out", cwd=folder, env=env)
    children = set()
    wait_for(lambda: process.poll() is not None or children.update(descendants(process.pid)))
    printed = finish(process)
    wait_for(lambda: not alive(children), 10)
    assert summary(folder / "out")["status"] == "optimal"
    assert not re.search("INFO|WARNING|ERROR|Warning", printed)
    assert json.loads((folder / ".railrota/networks/by-hand/latest.json").read_text())["run"]
    with sqlite3.connect(tmp_path / "prefect/prefect.db") as database:
        assert database.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]
        assert dict(database.execute("SELECT name, state_type FROM task_run")) == dict.fromkeys(
            TITLES, "COMPLETED"
        )
