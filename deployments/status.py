"""How the networks and the services are doing."""

import datetime as dt
import os
from dataclasses import dataclass, field

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import WorkerStatus
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

from data_contracts.artifacts import Damaged
from deployments.alerts import SILENCE
from deployments.coverage import missing_plan
from deployments.deployed import DeployedNetwork, deployed_networks
from deployments.register import POOL
from railrota.errors import InputError
from tasks import dask_client, events
from tasks.errors import SetupError
from tasks.order import BY_HAND, Order, default_store
from tasks.store.credentials import use_block
from tasks.store.history import RunHistory, history_of
from tasks.store.places import Place, patience

LAST_RUNS = 5
WAITING = 3.0  # seconds for the store and for Dask
ENDED_BADLY = ("FAILED", "CRASHED")
ENDED = ("COMPLETED", *ENDED_BADLY)


@dataclass(frozen=True)
class ServiceStatus:
    """`at` tells apart the services of one kind."""

    service: str
    alive: bool
    detail: str
    at: str = ""


@dataclass(frozen=True)
class PlanInForce:
    """A plan without dates holds on every day. `joins_up` is false for a day that is planned alone."""

    run: str
    first_date: str | None
    last_date: str | None
    dates: str
    timetable: str
    units: int
    cost: float | None
    gap: float | None
    since: str
    action: str
    by: str
    reason: str
    joins_up: bool
    allocation: bool
    standard_week: str | None


@dataclass(frozen=True)
class FlowRunStatus:
    name: str
    state: str
    type: str
    started: str
    message: str


@dataclass
class NetworkStatus:
    network: str
    plan: PlanInForce | None = None
    plan_missing: bool = False
    runs: list[FlowRunStatus] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def last_run_failed(self) -> bool:
        """A held plan no longer counts once someone has decided which plan is to be in force."""
        if not (last := next((run for run in self.runs if run.type in ENDED), None)):
            return False
        decided = last.state == "Held" and self.plan is not None and self.plan.since > last.started
        return last.type in ENDED_BADLY and not decided


@dataclass(frozen=True)
class SiteStatus:
    services: list[ServiceStatus]
    networks: list[NetworkStatus]

    @property
    def ok(self) -> bool:
        return all(each.alive for each in self.services) and not any(each.problems for each in self.networks)


def read_status(only: str | None = None) -> SiteStatus:
    """While Prefect is away, the networks are those of the default store, and have no runs."""
    now = dt.datetime.now(dt.UTC)
    try:
        with get_client(sync_client=True) as client:
            client._client.get("/ready")  # /health says yes even while the database is down
            deployed = {name: each for name, each in deployed_networks().items() if only in (None, name)}
            services = [ServiceStatus("prefect", True, "answers"), _workers(client), _watcher(now)]
            networks = [NetworkStatus(name, runs=_last_runs(client, each)) for name, each in deployed.items()]
        orders = [each.order for each in deployed.values()] or [Order()]
        if only and not deployed:
            raise InputError(f"{only} is not deployed")
    except httpx.HTTPError as error:
        why = (
            f"answers {error.response.status_code}"
            if isinstance(error, httpx.HTTPStatusError)
            else "does not answer"
        )
        services, deployed, networks, orders = [ServiceStatus("prefect", False, why)], {}, [], [Order()]

    schedulers = {order.scheduler or os.environ.get("RAILROTA_SCHEDULER") for order in orders}
    services += map(_dask, sorted(filter(None, schedulers)))
    with patience(WAITING):
        stores = {(order.store or default_store(), order.credentials): order for order in orders}
        reached = {key: _store(order) for key, order in stores.items()}
        services += reached.values()
        if not services[0].alive and services[-1].alive:
            names = (Place(default_store()) / "networks").children()
            networks = [NetworkStatus(name) for name in names if name != BY_HAND and only in (None, name)]
        for status in networks:
            network = deployed.get(status.network)
            order = network.order if network else Order(network=status.network)
            if reached[order.store or default_store(), order.credentials].alive:
                _add_plan(status, order, network, now)
            if status.last_run_failed:
                status.problems.append("Its last run did not end well.")
    return SiteStatus(services, networks)


def _workers(client: SyncPrefectClient) -> ServiceStatus:
    try:
        workers = client.read_workers_for_work_pool(POOL)
    except (ObjectNotFound, httpx.HTTPStatusError):
        workers = []
    online = sum(worker.status == WorkerStatus.ONLINE for worker in workers)
    return ServiceStatus("workers", online > 0, f"{online} online in the pool {POOL}")


def _watcher(now: dt.datetime) -> ServiceStatus:
    if not (event := events.last_alive()):
        return ServiceStatus("watcher", False, "has not been heard from: start `railrota watch`")
    silence, troubles = now - event.occurred, event.payload.get("troubles", [])
    heard = f"heard from {max(silence.total_seconds(), 0):,.0f} s ago"
    return ServiceStatus("watcher", silence < SILENCE and not troubles, "; ".join([heard, *troubles]))


def _dask(address: str) -> ServiceStatus:
    try:
        client = dask_client.connect(address, WAITING)
        try:
            count = len(dask_client.workers_of(client))
        finally:
            dask_client.close(client)
    except (SetupError, OSError):
        return ServiceStatus("dask", False, "does not answer", address)
    return ServiceStatus("dask", count > 0, f"{count} workers", address)


def _store(order: Order) -> ServiceStatus:
    store = Place(order.store or default_store())
    try:
        use_block(order.credentials)
        store.require_reachable()
    except (SetupError, OSError) as error:
        return ServiceStatus("store", False, str(error), store.url)
    return ServiceStatus("store", True, "answers", store.url)


def _last_runs(client: SyncPrefectClient, network: DeployedNetwork) -> list[FlowRunStatus]:
    """Newest first. Prefect is asked, as a run that failed or crashed may have left nothing in the store."""
    begun = {
        "deployment_id": {"any_": network.unattended + network.by_hand},
        "state": {"type": {"not_any_": ["SCHEDULED"]}},
    }
    runs = client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(begun), sort=FlowRunSort.START_TIME_DESC, limit=LAST_RUNS
    )
    return [
        FlowRunStatus(
            run.name,
            run.state.name or "",
            run.state.type.value,
            started.isoformat(timespec="seconds"),
            run.state.message or "",
        )
        for run in runs
        if run.state and (started := run.start_time or run.expected_start_time)
    ]


def _add_plan(status: NetworkStatus, order: Order, network: DeployedNetwork | None, now: dt.datetime) -> None:
    try:
        use_block(order.credentials)
        history = history_of(order)
        status.plan = _plan_in_force(history)
        if missing := missing_plan(network, history, now) if network else "":
            status.problems.append(missing)
        status.plan_missing = bool(missing)
    except (InputError, SetupError, Damaged) as error:
        status.problems.append(str(error))


def _plan_in_force(history: RunHistory) -> PlanInForce | None:
    if not (move := next(history.moves(), None)):
        return None
    run = history.record(move.run)
    dates, figures = (run.date, run.last_date, run.dates), (run.units, run.cost, run.gap)
    decision, kind = (move.at, move.action, move.by, move.reason), (not run.is_one_day, bool(run.days))
    return PlanInForce(
        run.run, *dates, run.timetable, *figures, *decision, *kind, run.reference if run.days else None
    )
