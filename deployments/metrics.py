"""The status as Prometheus metrics."""

import datetime as dt

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from deployments.status import ENDED_BADLY, NetworkStatus, SiteStatus

OF_A_NETWORK = {
    "problems": "How many problems `railrota status` lists.",
    "plan_missing": "1 if the plan that the schedule should have made by now is not there.",
    "last_run_failed": "1 if the last run to end failed, crashed or was held.",
    "recent_failures": "How many of the last runs failed, crashed or were held.",
    "plan_since_timestamp_seconds": "When the plan in force was put in force.",
    "plan_first_date_timestamp_seconds": "The first date that it covers, at midnight UTC.",
    "plan_last_date_timestamp_seconds": "The last date that it covers, at midnight UTC.",
    "plan_units": "Its units.",
    "plan_cost": "Its cost, without the prices of changes.",
    "plan_gap_ratio": "Its proved gap.",
}


def metrics_text(status: SiteStatus) -> bytes:
    registry = CollectorRegistry()
    Gauge("railrota_ok", "1 if `railrota status` finds nothing wrong.", registry=registry).set(status.ok)
    up = Gauge("railrota_up", "1 if the service is alive.", ["service", "at"], registry=registry)
    for service in status.services:
        up.labels(service.service, service.at).set(service.alive)
    gauges = {
        name: Gauge(f"railrota_{name}", text, ["network"], registry=registry)
        for name, text in OF_A_NETWORK.items()
    }
    for network in status.networks:
        for name, value in _figures(network).items():
            if value is not None:
                gauges[name].labels(network.network).set(value)
    return generate_latest(registry)


def _figures(network: NetworkStatus) -> dict[str, float | None]:
    figures: dict[str, float | None] = {
        "problems": len(network.problems),
        "plan_missing": network.plan_missing,
        "last_run_failed": network.last_run_failed,
        "recent_failures": sum(run.type in ENDED_BADLY for run in network.runs),
    }
    if plan := network.plan:
        for name in ("since", "first_date", "last_date"):
            if text := getattr(plan, name):
                figures[f"plan_{name}_timestamp_seconds"] = (
                    dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC).timestamp()
                )
        figures |= {"plan_units": plan.units, "plan_cost": plan.cost, "plan_gap_ratio": plan.gap}
    return figures
