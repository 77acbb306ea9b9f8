"""The networks as Prefect has them, so that the watcher, `submit` and `status` need no file."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterTags, FlowFilter, FlowFilterName
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import DeploymentSort
from pydantic import TypeAdapter

from deployments.alerts import TAG
from flows.planning import new_facts, new_timetable, nightly, plan, replan
from tasks.order import Order

_ORDER = TypeAdapter(Order)


@dataclass(frozen=True)
class DeployedNetwork:
    """`cron` is empty where no schedule is active. `by_hand` and `unattended` are its deployments' ids."""

    name: str
    order: Order
    cron: str
    watched: bool
    since: dt.datetime
    by_hand: list[UUID]
    unattended: list[UUID]


def deployments_of(client: SyncPrefectClient, flow: str) -> Iterator[DeploymentResponse]:
    """The server gives them a page at a time."""
    offset = 0
    while page := client.read_deployments(
        flow_filter=FlowFilter(name=FlowFilterName(any_=[flow])),
        deployment_filter=DeploymentFilter(tags=DeploymentFilterTags(all_=[TAG])),
        sort=DeploymentSort.NAME_ASC,
        offset=offset,
    ):
        yield from page
        offset += len(page)


def deployed_networks() -> dict[str, DeployedNetwork]:
    """But for those whose deployments are all paused."""
    with get_client(sync_client=True) as client:
        nights, arrivals, facts, *manual = (
            {each.name: each for each in deployments_of(client, flow.name)}
            for flow in (nightly, new_timetable, new_facts, plan, replan)
        )
    networks = {}
    for name in sorted(nights.keys() & arrivals.keys()):
        night, arrival = nights[name], arrivals[name]
        by_hand = [each[name] for each in manual if name in each]
        if all(each.paused for each in (night, arrival, *by_hand)):
            continue
        active = (each.schedule for each in night.schedules if each.active and not night.paused)
        networks[name] = DeployedNetwork(
            name,
            _ORDER.validate_python(arrival.parameters["order"]),
            cron=next((each.cron for each in active if isinstance(each, CronSchedule)), ""),
            watched=not arrival.paused,
            since=night.created or dt.datetime.now(dt.UTC),
            by_hand=[each.id for each in by_hand],
            unattended=[each[name].id for each in (nights, arrivals, facts) if name in each],
        )
    return networks
