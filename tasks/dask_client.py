"""A client for a Dask cluster: one that exists, whose workers are checked, or one of local processes."""

import asyncio
import logging
import os
import signal
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from railrota import remote
from tasks.errors import SetupError

if TYPE_CHECKING:
    import distributed

CONNECTING = 20  # seconds
WAITING_FOR_WORKERS = 60
ANSWERING = 8  # seconds, after which a worker or the scheduler counts as silent
# A local worker shares the terminal. It stays off the screen, and leaves Ctrl-C to the flow.
IN_THE_BACKGROUND = """
import gc, os, signal
gc.set_threshold(100_000)
signal.signal(signal.SIGINT, signal.SIG_IGN)
for stream in (1, 2):
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
"""
# A local cluster has no dashboard, and gathering figures for one would take the search's cores.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


class ClusterAway(SetupError):
    """The scheduler can't be reached, or has no workers."""


def start_locally(count: int) -> "distributed.Client":
    _quiet_dask()
    import dask
    from distributed import Client, LocalCluster

    with dask.config.set(UNWATCHED):
        cluster = LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL + 1,
            preload=[IN_THE_BACKGROUND],
        )
    return Client(cluster, set_as_default=False)


def connect(address: str, seconds: float | None = None) -> "distributed.Client":
    _quiet_dask()
    from distributed import Client

    try:
        return Client(address, timeout=seconds or CONNECTING, set_as_default=False)
    except Exception as error:
        raise ClusterAway(
            f"The Dask scheduler at {address} can't be used ({error}): check it, and any TLS settings"
        ) from error


def close(client: "distributed.Client") -> None:
    cluster = client.cluster
    with suppress(Exception):
        client.close(timeout=2)
    if not cluster:
        return
    # A worker holds nothing worth waiting for, and one that is in compiled code would keep us waiting.
    for nanny in cluster.workers.values():
        if nanny.process:
            nanny.status = type(nanny.status).closing_gracefully  # or it would start the worker again
            with suppress(Exception):
                os.kill(nanny.pid, signal.SIGTERM)
    with suppress(Exception):
        cluster.close(timeout=3)


def workers_of(client: "distributed.Client") -> dict[str, dict[str, Any]]:
    """What the scheduler knows of each worker, by its address."""
    if client.status != "running":
        raise OSError("the connection to it was lost")
    return dict(client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=ANSWERING)["workers"])


def check_workers(client: "distributed.Client", address: str) -> set[str]:
    """Refuses a cluster with other code than ours. Returns the workers that did not answer."""

    async def ask(workers: list[str]) -> list[Any]:
        asking = (client.run(remote.versions, workers=[each]) for each in workers)
        return await asyncio.gather(
            *(asyncio.wait_for(each, ANSWERING) for each in asking), return_exceptions=True
        )

    try:
        client.wait_for_workers(1, timeout=WAITING_FOR_WORKERS)
        workers = list(workers_of(client))
    except OSError:
        raise ClusterAway(f"The Dask scheduler at {address} has no workers") from None
    advice = "install the same release for the flow and its workers"
    ours, silent = remote.versions(), set()
    for worker, answer in zip(workers, client.sync(ask, workers), strict=True):
        if isinstance(answer, OSError):
            silent.add(worker)
            continue
        if isinstance(answer, BaseException):
            raise SetupError(f"The Dask worker {worker} can't run railrota ({answer!r}): {advice}")
        for name, version in ours.items():
            if (theirs := answer[worker].get(name)) != version:
                raise SetupError(
                    f"The Dask worker {worker} has {name} {theirs}, and the flow has {version}: {advice}"
                )
    return silent


def _quiet_dask() -> None:
    import distributed  # noqa: F401  (it sets its log levels when imported)

    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")
