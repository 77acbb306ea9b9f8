"""The Prefect events that railrota emits."""

from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.events import Event

from tasks.errors import SetupError

ARRIVED = "railrota.timetable.arrived"
PUBLISHED = "railrota.plan.published"
HELD = "railrota.plan.held"
WIDE_GAP = "railrota.plan.wide-gap"
FAILED = "railrota.run.failed"
ALERTS = (FAILED, HELD, WIDE_GAP)


def resource_of(network: str) -> dict[str, str]:
    return {"prefect.resource.id": f"railrota.network.{network}", "prefect.resource.name": network}


def emit(name: str, network: str, message: str, *, flow_run: str | None = None, **payload: Any) -> None:
    """Returns once the server has the event; Prefect's `emit_event` would only queue it."""
    related = {"prefect.resource.id": f"prefect.flow-run.{flow_run}", "prefect.resource.role": "flow-run"}
    event = Event.model_validate(
        {
            "event": name,
            "resource": resource_of(network),
            "related": [related] if flow_run else [],
            "payload": {"network": network, "message": message, **payload},
        }
    )
    try:
        with get_client(sync_client=True) as client:
            client._client.post("/events", json=[event.model_dump(mode="json")])
    except httpx.HTTPError as error:
        raise SetupError(f"Prefect did not take the event {name}: {error}") from error
