"""The one list of stages, and a run through it whose store or output fails."""

import errno
import logging
import re
import tempfile
from itertools import pairwise

import pytest

from flows import planning
from railrota.pipeline import STAGES, Pipeline
from railrota.solve.stages import STAGES as SEARCH_STAGES
from tasks.order import Order
from tasks.store import places
from tests.ops.helpers import summary, wait_for
from tests.support import EXAMPLES

VALLEY = EXAMPLES / "valley"
PLAN = ("plan", VALLEY, "--direct", "--out")


def test_each_stage_reads_what_the_one_before_it_writes():
    assert all(first.writes == second.reads for first, second in pairwise(STAGES))
    assert [stage.name for stage in STAGES] == ["ingest", "expand", *SEARCH_STAGES, "check", "publish"]


@pytest.fixture
def disk_fills(monkeypatch):
    """From the first write whose path holds `word`, the store takes nothing more."""

    def at(word):
        put, full = places._put_on_disk, []

        def filling(path, *arguments):
            if full or word in path.parts:
                full.append(path)
                raise OSError(errno.ENOSPC, "No space left on device")
            put(path, *arguments)

        monkeypatch.setattr(places, "_put_on_disk", filling)

    return at


@pytest.mark.slow
@pytest.mark.parametrize("word", ["improve", "check", "runs", "moves"])
def test_a_store_that_fails_once_there_is_a_plan_does_not_lose_it(run, disk_fills, word):
    disk_fills(word)
    assert re.search("warning: .*No space left.*the checked plan is in out", run(*PLAN, "out"))
    assert "passes" in run("check", VALLEY, "out")


@pytest.mark.slow
def test_a_plan_that_was_to_be_published_says_that_it_was_not(run, disk_fills):
    disk_fills("runs")
    assert "Nothing is published" in run(*PLAN, "out", "--network", "valley", status=2)
    assert "passes" in run("check", VALLEY, "out")


@pytest.mark.slow
@pytest.mark.parametrize("store_fails_too", [False, True])
def test_a_plan_that_out_refuses_is_kept_elsewhere(run, disk_fills, tmp_path, monkeypatch, store_fails_too):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "out/duties.csv").mkdir(parents=True)
    if store_fails_too:
        disk_fills("runs")
    assert "passes" in run("check", VALLEY, run(*PLAN, "out", status=2).split(" is in ")[-1].strip())


@pytest.fixture
def library_warns(monkeypatch):
    set_up = Pipeline.set_up

    def warning(*arguments):
        logging.getLogger("railrota.solve").warning("A bound of %d was dropped", 7)
        set_up(*arguments)

    monkeypatch.setattr(Pipeline, "set_up", warning)


@pytest.mark.slow
def test_the_library_warns_on_the_terminal(run, library_warns, tmp_path):
    assert "warning: A bound of 7 was dropped\n" in run(*PLAN, "out", "--quiet")
    assert summary(tmp_path / "out")["status"] == "optimal"


@pytest.mark.slow
def test_the_library_warns_in_the_log_of_a_flow(site, library_warns, tmp_path):
    with site.connected():
        state = planning.plan(Order(str(VALLEY), store=str(tmp_path)), return_state=True)
    assert state.is_completed(), state.message
    named = {
        "flow_run_id": {"any_": [str(state.state_details.flow_run_id)]},
        "level": {"ge_": logging.WARNING},
    }
    logged = wait_for(lambda: site.post("/logs/filter", logs=named))
    assert [each["message"] for each in logged] == ["A bound of 7 was dropped"]
