"""Automations on Prefect's server: a webhook for alerts, and an end to runs that have gone silent."""

from datetime import timedelta
from typing import Any, cast
from uuid import UUID

from prefect.blocks.webhook import Webhook
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import StateType
from prefect.events.actions import CallWebhook, ChangeFlowRunState
from prefect.events.schemas.automations import AutomationCore, EventTrigger, Posture
from prefect.types import SecretDict
from pydantic import SecretStr

from tasks import events
from tasks.order import BY_HAND

TAG = "railrota"
WEBHOOK_BLOCK = "railrota-alerts"
SILENCE = timedelta(minutes=10)  # after which a run or the watcher is taken to be dead
# From the moment when a worker takes a run, it counts against its queue's limit.
SIGNS_OF_LIFE = ("Pending", "Submitting", "InfrastructurePending", "Running", "heartbeat")
OUR_RUNS = {
    "match": {"prefect.resource.id": "prefect.flow-run.*"},
    "match_related": {"prefect.resource.id": f"prefect.tag.{TAG}"},
}
# `text` is what chat services show.
ALERT = """{"event": {{ event.event | tojson }}, "network": {{ event.payload.network | tojson }},
"text": {{ event.payload.message | tojson }}}"""
CRASH = """{"event": {{ event.event | tojson }}, "network": {{ deployment.name | default("") | tojson }},
"text": {{ ("A run has crashed: " ~ event.resource["prefect.state-message"]) | tojson }}}"""
SILENT_WATCHER = """{"event": "railrota.watcher.silent", "network": "",
"text": "The watcher has been silent for ten minutes: new timetables and missing plans go unnoticed."}"""


def register_alerts(webhook_url: str | None) -> list[str]:
    automations = [_silent_runs()]
    if webhook_url:
        webhook = Webhook(
            url=SecretStr(webhook_url), headers=SecretDict({"Content-Type": "application/json"})
        )
        block = cast(UUID, webhook.save(WEBHOOK_BLOCK, overwrite=True))
        triggers = {
            "alerts": ({"expect": events.ALERTS, "match": {"prefect.resource.name": f"!{BY_HAND}"}}, ALERT),
            "crashes": ({"expect": ["prefect.flow-run.Crashed"], **OUR_RUNS}, CRASH),
            "the watcher's silence": (_silence_of_watcher(), SILENT_WATCHER),
        }
        automations += [
            AutomationCore(
                name=f"railrota: send {name} to the webhook",
                trigger=EventTrigger.model_validate(trigger),
                actions=[CallWebhook(block_document_id=block, payload=payload)],
            )
            for name, (trigger, payload) in triggers.items()
        ]
    with get_client(sync_client=True) as client:
        for automation in automations:
            earlier = client.read_automations_by_name(automation.name)
            client.create_automation(automation)
            for each in earlier:
                client.delete_automation(each.id)
    return [f"Alerts go to the webhook in the block {WEBHOOK_BLOCK}"] if webhook_url else []


def _silence_of_watcher() -> dict[str, Any]:
    return {
        "match": {"prefect.resource.id": events.WATCHER["prefect.resource.id"]},
        "after": [events.ALIVE],
        "expect": [events.ALIVE],
        "posture": Posture.Proactive,
        "within": SILENCE,
    }


def _silent_runs() -> AutomationCore:
    """A run whose machine has gone would stay Pending or Running, and keep its queue shut, for ever."""
    trigger = {
        **OUR_RUNS,
        "after": [f"prefect.flow-run.{sign}" for sign in SIGNS_OF_LIFE],
        "expect": ["prefect.flow-run.*"],
        "for_each": ["prefect.resource.id"],
        "posture": Posture.Proactive,
        "within": SILENCE,
    }
    return AutomationCore(
        name="railrota: end runs that have gone silent",
        trigger=EventTrigger.model_validate(trigger),
        actions=[
            ChangeFlowRunState(
                name=None,
                force=False,
                state=StateType.CRASHED,
                message="It gave no sign of life for ten minutes.",
            )
        ],
    )
