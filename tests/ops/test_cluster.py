import logging
import operator
import os
import shutil
import time
from concurrent.futures import wait

import numpy as np
import pytest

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

    yield address, add_worker
    for service in reversed(services):
        service.stop(patience=0)


def test_a_worker_with_other_code_is_named(cluster, tmp_path):
    for package in ("railrota", "data_contracts"):
        shutil.copytree(ROOT / package, tmp_path / "old" / package, ignore=shutil.ignore_patterns("*.nb?"))
    version = tmp_path / "old" / "railrota" / "version.py"
    version.write_text(version.read_text() + '\nVERSION = "0.0.1"\n')
    address, add_worker = cluster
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
