"""The Prefect events that railrota emits."""

from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.events import Event

from tasks.errors import SetupError

ARRIVED = "railrota.timetable.arrived"
FACTS_ARRIVED = "railrota.facts.arrived"
CANCELS = "railrota.plan.cancels-trains"
PUBLISHED = "railrota.plan.published"
HELD = "railrota.plan.held"
WIDE_GAP = "railrota.plan.wide-gap"
FAILED = "railrota.run.failed"
DEGRADED = "railrota.run.degraded"
MISSING = "railrota.plan.missing"
UNWATCHED = "railrota.inbox.unwatched"
ALIVE = "railrota.watcher.alive"
ALERTS = (FAILED, HELD, WIDE_GAP, CANCELS, DEGRADED, MISSING, UNWATCHED)

WATCHER = {"prefect.resource.id": "railrota.watcher", "prefect.resource.name": "watcher"}


def resource_of(network: str) -> dict[str, str]:
    return {"prefect.resource.id": f"railrota.network.{network}", "prefect.resource.name": network}


def emit(name: str, network: str, message: str, *, flow_run: str | None = None, **payload: Any) -> None:
    """Returns once the server has the event; Prefect's `emit_event` would only queue it."""
    related = {"prefect.resource.id": f"prefect.flow-run.{flow_run}", "prefect.resource.role": "flow-run"}
    payload = {"network": network, "message": message, **payload}
    _post(name, resource=resource_of(network), related=[related] if flow_run else [], payload=payload)


def emit_alive(troubles: list[str]) -> None:
    _post(ALIVE, resource=WATCHER, payload={"troubles": troubles})


def last_alive() -> Event | None:
    """The watcher's last sign of life, within the time for which Prefect keeps events."""
    with get_client(sync_client=True) as client:
        found = client._client.post(
            "/events/filter", json={"filter": {"event": {"name": [ALIVE]}}, "limit": 1}
        )
    return next((Event.model_validate(each) for each in found.json()["events"]), None)


def _post(name: str, **fields: Any) -> None:
    event = Event.model_validate({"event": name, **fields})
    try:
        with get_client(sync_client=True) as client:
            client._client.post("/events", json=[event.model_dump(mode="json")])
    except httpx.HTTPError as error:
        raise SetupError(f"Prefect did not take the event {name}: {error}") from error
