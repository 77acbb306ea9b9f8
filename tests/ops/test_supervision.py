"""What keeps the networks going, and tells someone when they don't: retries, alerts and the status."""

import datetime as dt
import gc
import json
import re
import ssl
import time
import uuid
from contextlib import closing

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from deployments.deployed import deployed_networks
from deployments.supervisor import LASTING, Supervisor
from infra.services import HOST, free_port
from railrota_cli import operations
from tasks import events, retries
from tests.ops.helpers import PATIENCE, a_record, start, wait_for
from tests.ops.site import a_feed

pytestmark = pytest.mark.slow
DAY = 86_400
IN_A_YEAR = {
    "type": "SCHEDULED",
    "state_details": {"scheduled_time": str(dt.datetime.now(dt.UTC) + dt.timedelta(365))},
}


def publish(history, **changes):
    history.add(record := a_record(**changes), {})
    assert history.publish(record)
    return record


@pytest.fixture
def hastened(site):
    """A copy of one of the site's automations, which waits ten seconds and minds only one resource."""
    made = []

    def copy(words, resource):
        (found,) = (each for each in site.post("/automations/filter") if words in each["name"])
        assert found["trigger"]["within"] == 600
        trigger = found["trigger"] | {
            "id": str(uuid.uuid4()),
            "within": 10,
            "match": {"prefect.resource.id": resource},
        }
        made.append(
            site.post("/automations/", name="hastened", trigger=trigger, actions=found["actions"])["id"]
        )
        time.sleep(2)  # the server takes it up a moment later

    yield copy
    for each in made:
        site.api.delete(f"/automations/{each}")


def test_a_run_whose_worker_dies_before_it_starts_is_freed_alerted_and_retried(site, hastened):
    site.deploy(stuck='cron = ""\nwatch = false')
    run = site.begin("nightly", "stuck", state=IN_A_YEAR)
    hastened("gone silent", f"prefect.flow-run.{run}")
    for name in ("Pending", "Submitting"):  # as a worker does when it takes the run
        site.post(f"/flow_runs/{run}/set_state", state={"type": "PENDING", "name": name})
    assert "no sign of life" in site.alert("prefect.flow-run.Crashed", "stuck")
    assert site.state(run) == "CRASHED"

    with site.connected():
        for _ in range(2):
            Supervisor(emit=lambda *_, **__: None).look()
    (retry,) = site.runs("nightly", "stuck", "SCHEDULED")
    assert retry["labels"][retries.TRY] == 2


def test_a_silent_watcher_raises_an_alert(site, hastened):
    hastened("watcher's silence", name := "railrota.watcher.of-this-test")
    beat = {
        "id": str(uuid.uuid4()),
        "occurred": str(dt.datetime.now(dt.UTC)),
        "event": events.ALIVE,
        "resource": {"prefect.resource.id": name},
    }
    site.api.post("/events", json=[beat]).raise_for_status()
    assert "watcher has been silent" in site.alert("railrota.watcher.silent", "")


def test_a_night_that_fails_for_a_passing_cause_is_tried_again_for_the_same_date(site, tmp_path):
    (store := tmp_path / "store").write_text("a file, where a folder should be")
    (site.history("flaky").inbox / "a.zip").write(a_feed("coast-gtfs"))
    settings = f'inbox = "{site.history("flaky").inbox}"\nstore = "{store}"\nscheduler = "tcp://{HOST}:{free_port()}"'
    site.deploy(flaky=f'cron = ""\nwatch = false\n{settings}')
    failed = site.next_run("nightly", "flaky", lambda: site.begin("nightly", "flaky"))
    assert "tried again at" in failed["state"]["message"] and "tried again" in site.alert(
        events.FAILED, "flaky"
    )
    assert site.tracebacks(failed["id"]) == []
    (retry,) = site.runs("nightly", "flaky", "SCHEDULED")
    due, again = (dt.datetime.fromisoformat(run["expected_start_time"]) for run in (failed, retry))
    assert retries.PAUSES[0] < again - due < retries.PAUSES[1]
    assert dt.datetime.fromisoformat(retry["labels"][retries.DUE]) == due

    store.unlink()
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": str(due)}}
    hurry = lambda: site.post(f"/flow_runs/{retry['id']}/set_state", state=state, force=True)  # noqa: E731
    second = site.next_run("nightly", "flaky", hurry)
    assert second["state"]["name"] == "Completed", second["state"]["message"]
    assert second["name"] == f"flaky {due.date() + dt.timedelta(1)} a.zip"
    assert re.search("Dask scheduler at .* local workers", site.alert(events.DEGRADED, "flaky"))


def test_the_tries_come_to_an_end_and_keep_their_date():
    from prefect.client.schemas.objects import FlowRun

    def run(due, tries):
        labels = {retries.DUE: due.isoformat(), retries.TRY: tries}
        return FlowRun(flow_id=uuid.uuid4(), deployment_id=uuid.uuid4(), labels=labels)

    now = dt.datetime.now(dt.UTC)
    assert retries.retry_later(run(now, len(retries.PAUSES) + 1)) is None
    assert retries.due_time(run(evening := now - dt.timedelta(hours=3), 3)) == evening
    assert retries.due_time(run(now - dt.timedelta(3), 1)) >= now


def test_no_plan_for_tomorrow_and_an_inbox_that_cannot_be_read_raise_alerts_once(site):
    site.deploy(
        late='cron = "0 22 * * *"\ninbox = "s3://test/late"\ncredentials = "absent"',
        timely='cron = "0 22 * * *"\nwatch = false',
        tardy='cron = "0 22 * * *"\nwatch = false',
    )
    night = dt.datetime.combine(dt.date.today() + dt.timedelta(3), dt.time(23, 30), dt.UTC)
    today, tomorrow = (str(night.date() + dt.timedelta(days)) for days in (0, 1))
    publish(site.history("timely"), date=tomorrow)
    publish(site.history("tardy"), date=today)
    said = []
    supervisor = Supervisor(lambda *alert, **_: said.append(alert) or events.emit(*alert))
    with site.connected():
        for later in (0, LASTING, 2 * LASTING):
            supervisor.look(night.timestamp() + later)
    site.deploy()
    assert [alert[:2] for alert in said] == [(events.MISSING, "tardy"), (events.UNWATCHED, "late")]
    assert (
        site.alert(events.MISSING, "tardy")
        == f"There is no plan for {tomorrow}: the plan in force is for {today}."
    )
    assert "no Secret block" in site.alert(events.UNWATCHED, "late")


def test_a_network_that_is_removed_is_paused_also_beyond_200_deployments(site):
    site.deploy(zzz='cron = "0 22 * * *"')
    night = site.get("/deployments/name/nightly/zzz")
    many = [
        site.post(
            "/deployments/", name=f"a{number}", flow_id=night["flow_id"], tags=night["tags"], paused=True
        )["id"]
        for number in range(200)
    ]
    try:
        with site.connected():
            assert "zzz" in deployed_networks()
            assert "Network zzz: paused" in site.deploy()
            assert set(deployed_networks()) == {"coast", "hard"}
        assert site.get(f"/deployments/{night['id']}")["paused"]
        assert site.runs("nightly", "zzz", "SCHEDULED") == []
    finally:
        for each in many:
            site.api.delete(f"/deployments/{each}")
    assert "paused" not in site.deploy(zzz='cron = ""')
    assert not site.get(f"/deployments/{night['id']}")["paused"]


def test_the_status_for_people_programs_and_prometheus(site, run, monkeypatch):
    site.deploy(shown='cron = ""\nwatch = false')
    record = publish(site.history("shown"), date="2030-01-07", settings={"reading": {"week": "2030-01-07"}})
    site.history("shown").promote(record.run, "the night shift", "it looks right")
    monkeypatch.delenv("RAILROTA_SCHEDULER", raising=False)
    status = ("status", "--network", "shown")
    with site.connected():
        events.emit_alive([])
        wait_for(
            lambda: (
                (last := events.last_alive())
                and not last.payload.get("troubles")
                and last.occurred.timestamp() > time.time() - 30
            )
        )
        printed = run(*status)
        assert (
            "plan for 2030-01-07 to 2030-01-13" in printed and "by the night shift: it looks right" in printed
        )
        crashed = site.begin("plan", "shown", state={"type": "CRASHED", "message": "out of memory"})
        assert re.search("Crashed.*out of memory", run(*status, status=1))
        found = json.loads(run(*status, "--json", status=1))
        assert {each["service"]: each["alive"] for each in found["services"]} == dict.fromkeys(
            ("prefect", "workers", "watcher", "store"), True
        )
        assert (found["ok"], found["networks"][0]["plan"]["last_date"]) == (False, "2030-01-13")
        site.api.delete(f"/flow_runs/{crashed}")

    port = free_port()
    server = start(*status, "--serve", port, env=site.env)
    with closing(server.stdout):
        try:
            assert "/metrics" in server.stdout.readline()
            page = httpx.get(f"http://{HOST}:{port}/metrics", timeout=PATIENCE).text
        finally:
            server.kill(), server.wait()
    samples = {
        (each.name, each.labels.get("service")): each.value
        for family in text_string_to_metric_families(page)
        for each in family.samples
    }
    assert samples["railrota_ok", None] == samples["railrota_up", "dask"] == 1
    assert samples["railrota_plan_units", None] == 5
    assert (
        samples["railrota_plan_last_date_timestamp_seconds", None]
        == dt.datetime(2030, 1, 13, tzinfo=dt.UTC).timestamp()
    )


def test_the_status_says_what_is_down(site, run, monkeypatch, tmp_path):
    (tmp_path / "file").write_text("")
    site.deploy(
        down=f'cron = ""\nwatch = false\nstore = "{tmp_path}/file"\nscheduler = "tcp://{HOST}:{free_port()}"'
    )
    monkeypatch.setattr("deployments.status.SILENCE", -dt.timedelta(1))
    monkeypatch.setattr("deployments.status.POOL", "empty")
    with site.connected():
        printed = run("status", "--network", "down", status=1)
    assert re.findall(r"(\w+) +DOWN", printed) == ["workers", "watcher", "dask", "store"]
    with site.connected(password="not:this"):
        assert re.search("prefect +DOWN answers 401", run("status", status=1))


def test_the_watcher_keeps_no_garbage_and_its_log_has_times(site, run, monkeypatch, tmp_path):
    site.deploy()
    contexts = []

    def pause(_):
        contexts.append(sum(isinstance(each, ssl.SSLContext) for each in gc.get_objects()))
        if len(contexts) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(operations, "sleep", pause)
    gc.disable()  # as good as the command's own threshold
    try:
        with site.connected():
            printed = run("watch", "--alive-file", "alive", status=130)
    finally:
        gc.enable(), gc.unfreeze()
    assert contexts[-1] <= contexts[1]
    assert re.match(r"\d{4}-\d\d-\d\dT[\d:+]+ Looking every", printed) and (tmp_path / "alive").exists()
