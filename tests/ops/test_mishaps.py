"""Flows that are killed, cancelled, or let down by their workers, their solvers or their store."""

import json
import os
import re
import shutil
import signal
import time

import psutil
import pytest

from infra.services import HOST
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tests.ops.helpers import (
    HARD,
    HARD_WEEK,
    SOLVER,
    STAGES,
    Relay,
    alive,
    allowing_for_load,
    computing,
    descendants,
    finish,
    railrota,
    start,
    summary,
    wait_for,
)
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def until_stage(process, stage):
    """What the command prints until it begins this stage."""
    printed = ""
    while not re.search(f"^{stage} ", printed, re.MULTILINE):
        line = process.stdout.readline()
        assert line, printed
        printed += line
    return printed


def manifests(store, stage):
    return [json.loads(file.read_text()) for file in store.glob(f"stages/{stage}/*/manifest.json")]


@pytest.fixture
def own_workers(site):
    """The site's Prefect server, and a Dask cluster of the run's own."""
    return site.env | dict.fromkeys(site.tls, "None") | {"RAILROTA_SCHEDULER": ""}


def test_ctrl_c_stops_it_all_and_keeps_the_best_plan(site, own_workers, tmp_path):
    store = tmp_path / "store"
    process = start(
        "plan", HARD, "--time-limit", 600, "--store", store, "--out", tmp_path / "out", env=own_workers
    )
    until_stage(process, "improve")
    wait_for(lambda: manifests(store, "best"))
    solvers = wait_for(lambda: computing(process.pid))
    children = descendants(process.pid)
    os.killpg(process.pid, signal.SIGINT)
    wait_for(lambda: not alive(solvers), allowing_for_load(10))
    finish(process)
    wait_for(lambda: not alive(children), 10)
    assert summary(tmp_path / "out")["stop_reason"] == "cancelled"
    assert "passes" in railrota("check", HARD, tmp_path / "out")
    assert site.post("/flow_runs/filter", sort="START_TIME_DESC", limit=1)[0]["state_type"] == "CANCELLED"


def test_lost_workers_and_solvers_that_crash_or_hang_still_give_a_checked_plan(site, tmp_path):
    railrota("plan", EXAMPLES / "north", "--rounds", 1, "--out", tmp_path, "--direct")  # compiles the search
    flags = [
        "--method",
        "lns",
        "--time-limit",
        allowing_for_load(35),
        "--out",
        tmp_path,
        "--network",
        "mishaps",
    ]
    process = start("plan", HARD_WEEK, *flags, env=site.env)
    until_stage(process, "improve")
    struck = []
    for blow in (lambda solver: solver.parent().kill(), psutil.Process.kill, psutil.Process.suspend):
        solver = wait_for(
            lambda: set(computing(site.process.pid, SOLVER)) - set(struck), allowing_for_load(20)
        ).pop()
        blow(solver)
        struck.append(solver)
    assert "Published" in finish(process)
    assert "passes" in railrota("check", HARD_WEEK, tmp_path)
    wait_for(lambda: not alive(struck), 20)


def test_a_flow_killed_at_each_stage_goes_on_from_there(site, tmp_path):
    store = tmp_path / "store"
    command = [
        "plan",
        HARD,
        "--time-limit",
        allowing_for_load(20),
        "--store",
        store,
        "--out",
        tmp_path / "out",
    ]
    made, resumed = {}, ""
    for number, stage in enumerate(STAGES):
        process = start(*command, env=site.env)
        resumed += until_stage(process, stage)
        if stage == "improve":
            best = wait_for(lambda: manifests(store, "best"))[0]["details"]["objective"]
        children = descendants(process.pid)
        process.kill()
        process.communicate()
        wait_for(lambda left=children: not alive(left), 20)
        for finished in STAGES[: min(number, STAGES.index("check"))]:
            # A stage that overruns the time limit is not finished, and leaves no artifact.
            if (kept := manifests(store, finished)) or finished not in ("improve", "close"):
                assert kept == made.setdefault(finished, kept) != []

    assert f": {', '.join(made)}\n" in site.railrota(*command)
    assert "Going on from the best plan" in resumed
    assert summary(tmp_path / "out")["objective"] <= best


def test_a_store_that_is_away_for_twenty_seconds_is_waited_for(site, tmp_path):
    relay = Relay(int(site.env["AWS_ENDPOINT_URL"].rpartition(":")[2]))
    env = site.env | {"AWS_ENDPOINT_URL": f"http://{HOST}:{relay.port}"}
    process = start("plan", EXAMPLES / "valley", "--network", "away", "--out", tmp_path, env=env)
    until_stage(process, "expand")
    relay.go_away()
    time.sleep(20)
    assert site.history("away").latest() is None
    relay.come_back()
    printed = finish(process)
    relay.go_away()
    assert "trying again" in printed and "damaged" not in printed
    history = site.history("away")
    assert history.files(history.latest())["duties.csv"] == (tmp_path / "duties.csv").read_bytes()


def test_damaged_artifacts_are_rebuilt(site, tmp_path):
    store = tmp_path / "store"
    command = ["plan", EXAMPLES / "valley", "--store", store, "--out", tmp_path / "out"]
    site.railrota(*command, "--direct")
    cost = summary(tmp_path / "out")["objective"]
    truncated = next(store.glob("stages/ingest/*/*/trains.parquet"))
    altered = next(store.glob("stages/relax/*/*/*.parquet"))
    whole = truncated.read_bytes()
    truncated.write_bytes(whole[:100])
    altered.write_bytes(altered.read_bytes().replace(b"PAR1", b"PAR2"))

    printed = site.railrota(*command)
    assert f"{truncated} is damaged" in printed and f"{altered} is damaged" in printed
    assert truncated.read_bytes() == whole
    assert summary(tmp_path / "out")["objective"] == pytest.approx(cost)


def test_of_two_runs_at_once_the_newer_timetable_is_the_latest(site, tmp_path):
    older, newer = (
        shutil.copytree(EXAMPLES / name, tmp_path / name) for name in ("coast-gtfs", "coast-gtfs-changed")
    )
    (newer / "trips.txt").touch()

    def plan(feed):
        return start("plan", feed, "--network", "race", "--out", f"{feed}-plan", env=site.env)

    for process in [plan(newer), plan(older)]:
        finish(process)
    assert "newer timetable" in finish(plan(older))
    history = RunHistory(Place(site.env["RAILROTA_STORE"]), "race")
    assert history.record(history.latest()).timetable == str(newer)
    assert [bool(history.files(record.run)["duties.csv"]) for record in history.records()] == [True] * 3
