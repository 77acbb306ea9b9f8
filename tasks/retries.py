"""Another try for an unattended run that failed for a cause that may pass."""

import datetime as dt

from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.states import Scheduled

PAUSES = tuple(dt.timedelta(minutes=minutes) for minutes in (10, 30, 90))
STALE = dt.timedelta(hours=12)  # a run that is later than this plans the dates that are coming now
TRY, DUE = "railrota.try", "railrota.due"


def due_time(run: FlowRun | None) -> dt.datetime:
    """When the run's first try was to start. Its dates count from then, also after midnight."""
    now = dt.datetime.now(dt.UTC)
    if run is None:
        return now
    due = dt.datetime.fromisoformat(str(run.labels[DUE])) if DUE in run.labels else run.expected_start_time
    return due if due and now - STALE < due < now else now


def retry_later(run: FlowRun) -> FlowRun | None:
    """The next try, however often it is asked for. None after the last, or for a run of no deployment."""
    tries = int(run.labels.get(TRY, 1))
    if not run.deployment_id or tries > len(PAUSES):
        return None
    with get_client(sync_client=True) as client:
        return client.create_flow_run_from_deployment(
            run.deployment_id,
            parameters=run.parameters,
            state=Scheduled(scheduled_time=dt.datetime.now(dt.UTC) + PAUSES[tries - 1]),
            labels={TRY: tries + 1, DUE: due_time(run).isoformat()},
            idempotency_key=f"after-{run.id}",
        )
