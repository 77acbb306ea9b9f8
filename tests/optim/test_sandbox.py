import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import numpy as np
import psutil
import pytest

from railrota import make_plan, read_scenario, remote
from railrota.job import Solving
from railrota.optim import sandbox
from railrota.optim.mip import solve_program
from railrota.optim.parity import CUTS
from railrota.optim.program import Effort, Outcome
from railrota.pipeline import Job, Pipeline
from railrota.solve.workers import Workers
from tests.optim.programs import SEATS
from tests.support import EXAMPLES

PATIENCE = 120


@pytest.fixture
def workers():
    with closing(Workers(2)) as own:
        yield own


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """New children, which find the modules that are written to this folder first."""
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")
    sandbox._kill_all()
    yield tmp_path
    sandbox._kill_all()


def until(condition):
    ends = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < ends
        time.sleep(0.05)


def solver_at_work(folder, name):
    """Says that it has begun, and answers when it is let go."""
    code = f"""
import pathlib, time
pathlib.Path({str(folder / name)!r}).touch()
while not pathlib.Path({str(folder / "go")!r}).exists(): time.sleep(0.05)
"""
    sandbox.call(PATIENCE, exec, code, {})
    return "solved"


@pytest.mark.parametrize(
    ("seconds", "call", "told"),
    [
        (60, (os._exit, 3), "ended with status 3"),
        (60, (signal.raise_signal, signal.SIGKILL), "was ended by SIGKILL, as happens when memory runs out"),
        (0.5, (time.sleep, 600), "overran its time"),
        (60, (int, "x"), "raised ValueError: invalid literal"),
    ],
)
def test_a_crash_a_hang_or_an_error_stays_in_the_child(seconds, call, told):
    with pytest.raises(sandbox.SolverLost, match=told):
        sandbox.call(seconds, *call)
    assert sandbox.call(60, os.getpid) != os.getpid()


@pytest.mark.slow
def test_a_slow_start_does_not_count_against_a_call(installed):
    (installed / "slow_to_load.py").write_text("import time; time.sleep(2.5)")
    assert sandbox.call(2, abs, -1, needs=["slow_to_load"]) == 1


def test_workers_stop_their_own_solvers_and_no_others(workers, tmp_path):
    with closing(Workers(1)) as others:
        ours = workers.submit(solver_at_work, tmp_path, "ours")
        theirs = others.submit(solver_at_work, tmp_path, "theirs")
        until((tmp_path / "ours").exists), until((tmp_path / "theirs").exists)
        workers.interrupt()
        assert isinstance(ours.exception(PATIENCE), sandbox.SolverStopped)
        (tmp_path / "go").touch()
        assert theirs.result(PATIENCE) == "solved"


def test_a_stop_reaches_the_workers_that_a_task_has_made(workers, tmp_path):
    def task():
        with closing(Workers(1)) as inner:
            return inner.submit(solver_at_work, tmp_path, "inner").result()

    running = workers.submit(task)
    until((tmp_path / "inner").exists)
    workers.interrupt()
    assert isinstance(running.exception(PATIENCE), sandbox.SolverStopped)


def test_stopped_work_stays_stopped_and_new_work_runs(workers, caplog):
    outside = sandbox.watch()
    with workers.scope():
        inside = sandbox.watch()
        Workers(1).interrupt()
        assert not inside()
        workers.interrupt()
        assert inside() and not outside()
        assert solve_program(SEATS, Effort(60)).outcome == Outcome.UNKNOWN
    assert workers.submit(solve_program, SEATS, Effort(60)).result().outcome == Outcome.OPTIMAL
    assert caplog.messages == []


def test_two_runs_on_one_remote_worker_leave_each_other_alone(tmp_path):
    with ThreadPoolExecutor(2) as threads:
        a, b = (threads.submit(remote.work_for, run, None, solver_at_work, tmp_path, run) for run in "ab")
        until((tmp_path / "a").exists), until((tmp_path / "b").exists)
        remote.stop("a")
        assert isinstance(a.exception(PATIENCE), sandbox.SolverStopped)
        (tmp_path / "go").touch()
        assert b.result(PATIENCE) == "solved"


@pytest.mark.slow
def test_a_solver_goes_without_cuts_that_are_not_compiled(installed, monkeypatch):
    assert CUTS.wait()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(installed))
    solution = solve_program(SEATS, Effort(60, "highs", cutting=True), start=np.array([5.0, 0, 0]))
    assert solution.objective == 27 and list((installed / "railrota").iterdir()) == []


def highs_that(folder, fails):
    """The real HiGHS, in children where this happens as it sets to work."""
    (folder / "sitecustomize.py").write_text(
        f"import highspy, os, sys, time\ndef run(self): {fails}\nhighspy.Highs.run = run"
    )


@pytest.mark.slow
def test_a_crash_is_mentioned_once_in_each_run_with_its_last_output(installed, caplog):
    highs_that(installed, "print('pivot 7 is singular', file=sys.stderr, flush=True); os._exit(70)")
    for runs in 1, 2:
        with closing(Workers(1)) as workers, workers.scope():
            solution = solve_program(SEATS, Effort(60, "highs"), start=np.array([5.0, 0, 0]))
        assert (solution.objective, len(caplog.messages)) == (31, runs)
    assert "HiGHS ended with status 70. Its last output: pivot 7 is singular" in caplog.messages[0]


@pytest.mark.slow
def test_a_solver_that_is_killed_at_its_limit_is_not_mentioned(installed, workers, caplog):
    highs_that(installed, "time.sleep(600)")
    with workers.scope():
        assert solve_program(SEATS, Effort(0.1, "highs")).outcome == Outcome.UNKNOWN
    assert caplog.messages == []


@pytest.mark.slow
def test_without_its_library_cbc_gives_way_to_highs(installed, workers, caplog, monkeypatch):
    monkeypatch.setenv("PMIP_CBC_LIBRARY", str(installed / "libCbc.so"))
    with workers.scope():
        assert [solve_program(SEATS, Effort(60, "cbc")).objective for _ in range(2)] == [27, 27]
    (message,) = caplog.messages
    assert message.startswith("CBC can't be loaded, so HiGHS is tried instead") and "libCbc.so" in message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loading", "told"),
    [("raise ImportError('no libhighs')", "no libhighs"), ("import os; os._exit(4)", "status 4")],
)
def test_without_its_library_highs_gives_way_to_cbc(installed, workers, caplog, loading, told):
    (installed / "highspy.py").write_text(loading)
    with workers.scope():
        solution = solve_program(SEATS, Effort(60, "highs", cutting=True), start=np.array([5.0, 0, 0]))
    (message,) = caplog.messages
    assert solution.objective == 27
    assert message.startswith("HiGHS can't be loaded, so CBC is tried instead") and told in message


@pytest.mark.slow
def test_a_cancelled_plan_stops_its_solver_and_leaves_that_of_another_plan_alone(installed, workers):
    (installed / "sitecustomize.py").write_text(f"""
import highspy, os, pathlib, time
def run(self, solve=highspy.Highs.run, folder=pathlib.Path({str(installed)!r})):
    (folder / f"{{os.getpid()}}.pid").touch()
    while not (folder / "go").exists(): time.sleep(0.05)
    return solve(self)
highspy.Highs.run = run
""")

    def solvers():
        return {int(path.stem) for path in installed.glob("*.pid")}

    valley = read_scenario(EXAMPLES / "valley")
    cancelled = Pipeline(Job(valley, solving=Solving(method="direct", solver="highs")), workers)
    with ThreadPoolExecutor(2) as threads:
        try:
            other = threads.submit(make_plan, valley, method="direct", solver="highs", workers=1)
            until(solvers)
            (theirs,) = solvers()
            ending = threads.submit(cancelled.run_all)
            until(lambda: len(solvers()) == 2)
            (ours,) = solvers() - {theirs}
            cancelled.search.cancel("cancelled")
            wait([ending], PATIENCE)
            until(lambda: not psutil.pid_exists(ours))
            assert psutil.pid_exists(theirs)
        finally:
            (installed / "go").touch()
        assert other.result().status == "optimal"
