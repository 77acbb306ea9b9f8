"""Each network's deployments, in a work queue of its own that runs one of them at a time."""

import asyncio
import os
from dataclasses import asdict
from itertools import chain
from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.deployments.runner import DeploymentApplyError, RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker
from pydantic_core import to_jsonable_python

from deployments.alerts import TAG, register_alerts
from deployments.deployed import deployments_of
from deployments.networks import NetworkConfig
from flows.planning import new_facts, new_timetable, nightly, plan, replan
from railrota.version import VERSION
from tasks import events
from tasks.errors import SetupError

POOL = "railrota"


def register(networks: list[NetworkConfig]) -> list[str]:
    """Create or update it all, and say what is in place."""
    try:
        asyncio.run(_make_queues([network.name for network in networks]))
        for deployment in chain.from_iterable(map(_deployments, networks)):
            deployment.apply()
        paused = _pause_all_but({network.name for network in networks})
        alerts = register_alerts(os.environ.get("RAILROTA_WEBHOOK_URL"))
    except (httpx.HTTPError, DeploymentApplyError) as error:
        # Prefect's answer goes on to quote the request, which may hold the webhook's address.
        reason = str(error).partition(" - Response")[0]
        raise SetupError(f"Prefect did not take the deployments ({reason}): deploy again") from None
    lines = []
    for network in networks:
        order = network.order
        assert order.calendar
        schedule = (
            f"nightly at `{network.cron}` ({order.calendar.timezone})" if network.cron else "no schedule"
        )
        lines.append(f"Network {network.name}: {schedule}; inbox {order.inbox}; store {order.store}")
    lines += [f"Network {name}: paused, as it is no longer in the file" for name in paused]
    return lines + alerts


def _pause_all_but(names: set[str]) -> list[str]:
    """Returns the networks that were running until now."""
    with get_client(sync_client=True) as client:
        deployed = (
            deployments_of(client, flow.name) for flow in (plan, replan, nightly, new_timetable, new_facts)
        )
        removed = [
            each for each in chain.from_iterable(deployed) if each.name not in names and not each.paused
        ]
        for deployment in removed:
            client.pause_deployment(deployment.id)
    return sorted({each.name for each in removed})


async def _make_queues(names: list[str]) -> None:
    template = ProcessWorker.get_default_base_job_template()
    async with get_client() as client:
        try:
            await client.read_work_pool(POOL)
        except ObjectNotFound:
            await client.create_work_pool(
                WorkPoolCreate(name=POOL, type="process", base_job_template=template)
            )
        for name in names:
            try:
                await client.create_work_queue(name, concurrency_limit=1, work_pool_name=POOL)
            except ObjectAlreadyExists:
                queue = await client.read_work_queue_by_name(name, POOL)
                await client.update_work_queue(queue.id, concurrency_limit=1)


def _deployments(network: NetworkConfig) -> list[RunnerDeployment]:
    assert network.order.calendar
    order = {"order": to_jsonable_python(asdict(network.order))}
    both = {**order, "revising": to_jsonable_python(asdict(network.revising))}
    schedule = Cron(
        network.cron or "0 0 * * *",
        timezone=network.order.calendar.timezone,
        active=bool(network.cron),
        slug="nightly",
    )
    arrival, facts = (
        DeploymentEventTrigger(
            name=f"railrota: {what} for {network.name}",
            expect={event},
            match={"prefect.resource.id": events.resource_of(network.name)["prefect.resource.id"]},
            parameters={parameter: f"{{{{ event.payload.{parameter} }}}}"},
        )
        for what, event, parameter in (
            ("a new timetable", events.ARRIVED, "timetable"),
            ("new facts", events.FACTS_ARRIVED, "facts"),
        )
    )
    common: dict[str, Any] = {
        "name": network.name,
        "tags": [TAG],
        "version": VERSION,
        "work_pool_name": POOL,
        "work_queue_name": network.name,
        "entrypoint_type": EntrypointType.MODULE_PATH,  # so that a worker needs no checkout
    }
    return [
        RunnerDeployment.from_flow(plan, parameters=order, paused=False, **common),
        RunnerDeployment.from_flow(replan, parameters=both, paused=False, **common),
        RunnerDeployment.from_flow(nightly, parameters=both, schedules=[schedule], paused=False, **common),
        RunnerDeployment.from_flow(
            new_timetable, parameters=both, triggers=[arrival], paused=not network.watch, **common
        ),
        RunnerDeployment.from_flow(
            new_facts, parameters=both, triggers=[facts], paused=not network.watch, **common
        ),
    ]
