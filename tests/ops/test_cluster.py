import logging
import operator
import os
import re
import shutil
import signal
import time
from concurrent.futures import wait
from contextlib import closing

import numpy as np
import pytest

from infra import health
from infra.services import HOST, Service, free_port
from railrota.optim import sandbox
from tasks.cluster import DaskWorkers
from tasks.errors import SetupError
from tests.ops.helpers import PATIENCE, SOLVER, WORKER, alive, descendants, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.slow


def test_a_local_cluster_starts_late_outlives_its_worker_and_leaves_nothing(caplog):
    workers = DaskWorkers(1)
    assert descendants(os.getpid(), WORKER) == []
    try:
        shared = workers.share(np.arange(10))
        first = workers.submit(os.getpid).result(PATIENCE)
        assert first != os.getpid()
        with pytest.raises(ZeroDivisionError):
            workers.submit(operator.truediv, 1, 0).result(PATIENCE)

        workers.submit(logging.getLogger("railrota.optim").warning, "a solver was lost").result(PATIENCE)
        assert "a solver was lost" in caplog.messages

        solving = workers.submit(sandbox.call, 600, time.sleep, 600)
        wait_for(lambda: descendants(first, SOLVER))
        workers.interrupt()
        assert isinstance(solving.exception(PATIENCE), sandbox.SolverLost)

        sleeping = workers.submit(time.sleep, 2)
        os.kill(first, 9)
        assert sleeping.result(PATIENCE) is None
        assert workers.submit(np.sum, shared).result(PATIENCE) == 45

        workers.submit(sandbox.call, 600, time.sleep, 600)
        second = descendants(os.getpid(), WORKER)
        left = second + wait_for(lambda: descendants(second[0].pid, SOLVER))
    finally:
        workers.close()
    wait_for(lambda: not alive(left), 20)


def test_a_kept_value_is_worked_on_beside_a_task_and_outlives_its_worker():
    with closing(DaskWorkers(1)) as workers:
        kept = workers.keep([])
        (first,) = kept.call(_visit)
        busy = workers.submit(time.sleep, 600)
        assert kept.call(_visit) == [first, first] and first != os.getpid() and not busy.done()
        with pytest.raises(IndexError):
            kept.call(operator.getitem, 5)
        busy.cancel()
        os.kill(first, signal.SIGKILL)
        (second,) = kept.call(_visit)
        assert second not in (first, os.getpid())


def _visit(visits):
    visits.append(os.getpid())
    return visits


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and a way to give it a worker."""
    port, quiet = free_port(), ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
    services = [Service("scheduler", ["dask", "scheduler", "--port", str(port), *quiet], tmp_path / "log")]
    address = f"tcp://{HOST}:{port}"

    def add_worker(**env):
        arguments = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", *quiet]
        services.append(Service("worker", arguments, tmp_path / "log", env))
        return services[-1].process.pid

    add_worker.scheduler = services[0].process
    yield address, add_worker
    for service in reversed(services):
        service.stop(patience=0)


def test_a_worker_with_other_code_is_named(cluster, tmp_path):
    for package in ("railrota", "data_contracts"):
        shutil.copytree(ROOT / package, tmp_path / "old" / package, ignore=shutil.ignore_patterns("*.nb?"))
    version = tmp_path / "old" / "railrota" / "version.py"
    version.write_text(version.read_text() + '\nVERSION = "0.0.1"\n')
    address, add_worker = cluster
    assert health.fault("scheduler", address) == "" != health.fault("solver", address)
    add_worker(PYTHONPATH=str(tmp_path / "old"))
    with pytest.raises(SetupError, match=r"worker tcp://.* has railrota 0\.0\.1\+.*install the same release"):
        DaskWorkers(None, address)


def test_a_run_stops_only_its_own_solvers_on_a_shared_cluster(cluster):
    address, add_worker = cluster
    pids = [add_worker(), add_worker()]
    wait_for(lambda: (trial := DaskWorkers(None, address)).close() or trial.count == 2)
    ours, theirs = DaskWorkers(None, address), DaskWorkers(None, address)
    futures = [workers.submit(sandbox.call, 600, time.sleep, 600) for workers in (ours, theirs)]
    wait_for(lambda: all(descendants(pid, SOLVER) for pid in pids))
    ours.close()
    wait_for(lambda: sum(len(descendants(pid, SOLVER)) for pid in pids) == 1, 20)
    assert not wait(futures[1:], 1).done
    theirs.close()


def a_cluster_of(count, cluster, mishaps):
    address, add_worker = cluster
    pids = [add_worker() for _ in range(count)]
    wait_for(lambda: (trial := DaskWorkers(None, address)).close() or trial.count == count)
    return closing(DaskWorkers(None, address, mishaps)), pids


def where_they_run(workers, count):
    sleep_and_tell = lambda: time.sleep(1) or os.getpid()  # noqa: E731
    return {future.result(PATIENCE) for future in [workers.submit(sleep_and_tell) for _ in range(count)]}


def test_workers_come_and_go_and_when_the_scheduler_dies_the_work_goes_on_here(cluster, caplog):
    running, (first,) = a_cluster_of(1, cluster, mishaps := [])
    with running as workers:
        second = cluster[1]()
        wait_for(lambda: workers.count == 2)
        assert where_they_run(workers, 4) == {first, second}
        os.kill(second, signal.SIGKILL)
        wait_for(lambda: workers.count == 1)
        assert re.search("worker tcp://.* has left", caplog.text) and mishaps == []

        shared = workers.share(np.arange(10))
        assert workers.submit(np.sum, shared).result(PATIENCE) == 45
        under_way = [workers.submit(time.sleep, 2), workers.submit(np.sum, shared)]
        kept = workers.keep([])
        assert kept.call(_visit) == [first]
        cluster[1].scheduler.kill()
        under_way.append(workers.submit(np.max, shared))
        assert [future.result(PATIENCE) for future in under_way] == [None, 45, 9]
        assert where_they_run(workers, 1) == {os.getpid()} == set(kept.call(_visit))
    (said,) = mishaps
    assert re.search(f"scheduler at {cluster[0]} is lost: .* local workers", said) and said in caplog.text


def test_a_frozen_worker_is_named_and_left_out_until_it_answers(cluster):
    running, (frozen, sound) = a_cluster_of(2, cluster, in_mid_run := [])
    with running as earlier:
        os.kill(frozen, signal.SIGSTOP)
        try:
            under_way = [earlier.submit(time.sleep, 0.5) for _ in range(4)]
            with closing(DaskWorkers(None, cluster[0], at_the_start := [])) as workers:
                assert (workers.count, where_they_run(workers, 3)) == (1, {sound})
                assert not wait(under_way, PATIENCE).not_done
                assert in_mid_run == at_the_start and re.search("worker tcp://.* left out", *in_mid_run)
                os.kill(frozen, signal.SIGCONT)
                wait_for(lambda: workers.count == 2)
        finally:
            os.kill(frozen, signal.SIGCONT)
