"""Runs that start by themselves, on the whole stack."""

import json
import os
import re
import shutil
from itertools import pairwise

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tasks import events
from tasks.store.places import Place
from tests.ops.helpers import (
    PATIENCE,
    TITLES,
    alive,
    allowing_for_load,
    computing,
    descendants,
    wait_for,
)
from tests.ops.site import HOOK, MIDDAY, NETWORKS, PASSWORD, a_feed
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def arrive(site, name, data):
    inbox = site.history("coast").place / "inbox"
    return site.next_run("new-timetable", "coast", lambda: (inbox / name).write(data))


@pytest.fixture
def first_run(site):
    """The run for the first feed to arrive."""
    earlier = site.runs("new-timetable", "coast")
    return earlier[0] if earlier else arrive(site, "spring & <summer>.zip", a_feed("coast-gtfs"))


def test_a_feed_in_the_bucket_becomes_a_checked_plan(site, first_run):
    assert first_run["state"]["name"] == "Completed", first_run["state"]["message"]
    history = site.history("coast")
    record = history.record(history.latest())
    assert record.run in first_run["state"]["message"] and record.date and record.reference is None
    assert first_run["name"] == f"coast {record.date} spring & <summer>.zip"
    folder = history.folder(record.run)
    assert "passes" in site.railrota("check", folder / "scenario", folder)
    tasks = site.of_run("task_runs", first_run["id"], sort="EXPECTED_START_TIME_ASC")
    assert [(task["name"], task["state_type"]) for task in tasks] == [
        (stage, "COMPLETED") for stage in TITLES
    ]


def test_the_graph_of_a_run_is_the_chain_of_its_stages(site, first_run):
    def nodes():
        found = dict(site.get(f"/flow_runs/{first_run['id']}/graph-v2")["nodes"])
        return found if len(found) == len(TITLES) else None

    graph = wait_for(nodes)
    edges = {
        (graph[parent["id"]]["label"], node["label"]) for node in graph.values() for parent in node["parents"]
    }
    assert edges == set(pairwise(TITLES))


def test_an_operator_sees_the_run_in_the_browser(site, first_run, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    ui = site.env["PREFECT_API_URL"].removesuffix("/api")
    artifacts = {each["key"]: each["id"] for each in site.of_run("artifacts", first_run["id"])}
    expect.set_options(timeout=PATIENCE * 200)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 1400, "height": 1800}
        )
        page.set_default_timeout(PATIENCE * 200)
        page.route(lambda url: not url.startswith(ui), lambda route: route.abort())
        page.goto(f"{ui}/v2/")
        page.locator("input[type=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(lambda url: "login" not in url)

        page.goto(f"{ui}/v2/runs/flow-run/{first_run['id']}")
        page.get_by_role("tab", name="Task Runs").click()
        for stage in TITLES:
            expect(page.get_by_role("link", name=stage, exact=True).first).to_be_visible()
        page.screenshot(path=tmp_path / "tasks.png")

        page.goto(f"{ui}/v2/artifacts/artifact/{artifacts['coast-plan']}")
        for words in (
            "Published as run",
            "units",
            "gap",
            "Cost by item",
            "What changed",
            f"{site.env['RAILROTA_STORE']}/stages/",
        ):
            expect(page.get_by_text(words).first).to_be_visible()
        opening = (
            page.get_by_text("coast: the plan for 20"),
            page.get_by_text("spring & <summer>.zip"),
            page.get_by_alt_text("The rotations"),
            page.get_by_text("What changed"),
        )
        heights = [each.first.bounding_box()["y"] for each in opening]
        assert heights[0] < heights[2] < heights[3] and heights[1] < heights[2]
        expect(picture := page.get_by_alt_text("The rotations")).to_be_visible()
        assert picture.evaluate("image => image.naturalWidth") > 100
        page.screenshot(path=tmp_path / "plan.png")

        page.goto(f"{ui}/v2/artifacts/artifact/{artifacts['coast-progress']}")
        for column in ("Round", "Cost", "Bound"):
            expect(page.get_by_role("columnheader", name=column)).to_be_visible()
        page.screenshot(path=tmp_path / "progress.png")


def test_a_broken_feed_fails_with_its_cause_and_latest_stays(site, first_run):
    latest = site.history("coast").latest()
    run = arrive(site, "broken.zip", a_feed("coast-gtfs")[:700])
    assert (run["state_type"], run["run_count"]) == ("FAILED", 1)
    assert re.fullmatch(r"Bad input: .*broken\.zip.*", run["state"]["message"])
    assert site.history("coast").latest() == latest
    assert "broken.zip" in site.alert(events.FAILED, "coast")
    assert site.runs("new-timetable", "coast", "SCHEDULED") == []  # bad input is not tried again
    assert site.tracebacks(run["id"]) == []

    night = site.next_run("nightly", "coast", lambda: site.begin("nightly", "coast"))
    assert night["state_type"] == "COMPLETED" and "broken" not in night["name"]
    assert "broken.zip is passed over" in site.alert(events.DEGRADED, "coast")


def test_parameters_that_are_refused_show_no_traceback(site):
    order = site.get("/deployments/name/plan/hard")["parameters"]["order"] | {"solving": {"time_limit": -1}}
    run = site.next_run("plan", "hard", lambda: site.begin("plan", "hard", order=order))
    assert run["state_type"] == "FAILED" and "time limit must be" in run["state"]["message"]
    assert site.tracebacks(run["id"]) == []


def test_a_shrunken_timetable_is_held_until_it_is_promoted(site, first_run, tmp_path):
    history = site.history("coast")
    latest = history.latest()
    (feed := tmp_path / "short.zip").write_bytes(a_feed("coast-gtfs", trips=4))
    run = site.next_run("new-timetable", "coast", lambda: site.railrota("submit", feed, "--network", "coast"))
    assert (run["state"]["name"], run["state_type"]) == ("Held", "FAILED"), run["state"]["message"]
    assert history.latest() == latest
    assert "has 4 trips" in site.alert(events.HELD, "coast")

    held = json.loads(site.railrota("runs", "--network", "coast", "--json"))[0]
    assert (held["state"], held["reference"]) == ("held", latest)
    site.railrota("promote", held["run"], "--network", "coast")
    assert re.search(f"{held['run']} +latest", site.railrota("runs"))
    site.railrota("rollback", "--network", "coast")
    assert history.latest() == latest


def test_the_schedule_replans_a_changed_feed_and_leaves_an_unchanged_one(site, tmp_path):
    def deploy(cron):
        settings = f'cron = "{cron}"\nwatch = false\ncalendar = {{ timezone = "{MIDDAY}" }}'
        site.deploy(night=settings)

    history = site.history("night")
    (history.place / "inbox/a.zip").write(a_feed("coast-gtfs"))
    site.railrota(
        "plan", history.place / "inbox/a.zip", "--network", "night", "--out", tmp_path / "out", "--direct"
    )
    published = history.latest()
    (history.place / "inbox/b.zip").write(a_feed("coast-gtfs-changed"))

    deploy("* * * * *")
    wait_for(lambda: history.latest() != published or site.runs("nightly", "night"), every=1)
    deploy("")
    run = wait_for(lambda: site.runs("nightly", "night"))[0]
    assert run["auto_scheduled"] and run["state"]["name"] == "Completed", run["state"]["message"]
    assert history.record(history.latest()).reference == published
    assert "changes" in json.loads(history.files(history.latest())["summary.json"])

    again = site.begin("nightly", "night")
    wait_for(lambda: site.state(again) == "COMPLETED")
    assert site.get(f"/flow_runs/{again}")["state"]["message"].startswith("Nothing has changed")
    assert site.of_run("task_runs", again) == []


def test_runs_take_turns_and_a_cancelled_one_keeps_its_best_plan(site):
    history = site.history("hard")
    best = Place(site.env["RAILROTA_STORE"]) / "stages/best"
    saved_before = best.files()
    running = site.begin("plan", "hard")
    wait_for(lambda: site.state(running) == "RUNNING")
    waiting = site.begin("replan", "hard")
    wait_for(lambda: {name for name in best.files() if "manifest" in name} - set(saved_before))
    wait_for(lambda: computing(site.process.pid))
    flow = descendants(site.process.pid, "prefect.engine")
    assert site.state(waiting) == "SCHEDULED"
    site.post(f"/flow_runs/{waiting}/set_state", state={"type": "CANCELLED"})

    site.post(f"/flow_runs/{running}/set_state", state={"type": "CANCELLING"})  # as the Cancel button does
    wait_for(lambda: not computing(site.process.pid), allowing_for_load(10))
    wait_for(lambda: site.state(running) == "CANCELLED" and not alive(flow))
    assert flow and site.tracebacks(running) == []
    (record,) = history.records()
    assert record.state == "cancelled" and history.latest() is None
    assert "passes" in site.railrota(
        "check", history.folder(record.run) / "scenario", history.folder(record.run)
    )


def test_a_wide_gap_raises_an_alert(site):
    order = site.get("/deployments/name/plan/hard")["parameters"]["order"]
    order |= {
        "network": "hasty",
        "solving": {"time_limit": allowing_for_load(15)},
        "guard": {"max_gap": 0.0001},
    }
    run = site.begin("plan", "hard", order=order)
    assert "%" in site.alert(events.WIDE_GAP, "hasty")
    wait_for(lambda: site.state(run) == "COMPLETED")


def test_parameters_are_typed_and_described(site):
    schema = site.get("/deployments/name/nightly/coast")["parameter_openapi_schema"]
    kinds = {"Order", "Reading", "Solving", "Guard", "Calendar", "Revising", "Allocating"}
    assert set(schema["definitions"]) == kinds
    assert all(
        field["description"]
        for kind in schema["definitions"].values()
        for field in kind["properties"].values()
    )
    deployment = site.get("/deployments/name/plan/coast")["id"]
    wrong = {"parameters": {"order": {"solving": {"time_limit": "soon"}}}}
    assert site.api.post(f"/deployments/{deployment}/create_flow_run", json=wrong).status_code == 409


def test_prefect_wants_the_password_and_dask_the_certificate(site, tmp_path):
    assert httpx.get(f"{site.env['PREFECT_API_URL']}/admin/version", timeout=PATIENCE).status_code == 401
    plan = ("plan", EXAMPLES / "valley", "--out", tmp_path)
    assert "PREFECT_API_AUTH_STRING" in site.railrota(*plan, env={"PREFECT_API_AUTH_STRING": "a:b"}, status=2)
    assert site.env["RAILROTA_SCHEDULER"].startswith("tls://")
    assert "TLS" in site.railrota(*plan, "--direct", env=dict.fromkeys(site.tls, "None"), status=2)


def test_a_secret_block_opens_the_store_and_no_secret_gets_out(site, tmp_path):
    secrets = {
        "AWS_ENDPOINT_URL": site.env["AWS_ENDPOINT_URL"],
        "AWS_ACCESS_KEY_ID": os.environ["AWS_ACCESS_KEY_ID"],
        "AWS_SECRET_ACCESS_KEY": os.environ["AWS_SECRET_ACCESS_KEY"],
    }
    kind = site.get("/block_types/slug/secret")["id"]
    schema = site.post("/block_schemas/filter", block_schemas={"block_type_id": {"any_": [kind]}})[0]["id"]
    site.post(
        "/block_documents/", name="keys", data={"value": secrets}, block_type_id=kind, block_schema_id=schema
    )
    (tmp_path / "networks.toml").write_text(f'{NETWORKS}[networks.valley]\ncron = ""\ncredentials = "keys"\n')
    site.railrota("deploy", tmp_path / "networks.toml")
    submit = ("submit", EXAMPLES / "valley", "--network", "valley")
    elsewhere = {"AWS_ENDPOINT_URL": "http://127.0.0.1:1"}
    run = site.next_run("new-timetable", "valley", lambda: site.railrota(*submit, env=elsewhere))
    assert run["state"]["name"] == "Completed", run["state"]["message"]

    history = site.history("valley")
    seen = [
        site.printed,
        *(log.read_text() for log in (site.home / "logs").iterdir()),
        history.files(history.latest()),
    ]
    seen += [
        site.post(f"/{what}/filter")
        for what in ("logs", "flow_runs", "artifacts", "deployments", "automations")
    ]
    for secret in (secrets["AWS_SECRET_ACCESS_KEY"], PASSWORD.split(":")[1], HOOK):
        assert secret not in str(seen)
