"""The files for containers, as far as they can be tried with no engine."""

import re

import kubernetes_validate
import pytest
import yaml

from deployments.networks import read_networks
from railrota.errors import InputError
from railrota_cli.parser import make_parser
from tests.support import ROOT

COMPOSE = yaml.safe_load((ROOT / "infra/compose.yaml").read_text())
MANIFESTS = [
    manifest
    for name in yaml.safe_load((ROOT / "infra/kubernetes/kustomization.yaml").read_text())["resources"]
    for manifest in yaml.safe_load_all((ROOT / "infra/kubernetes" / name).read_text())
]
DASK = next(manifest for manifest in MANIFESTS if manifest["kind"] == "DaskCluster")["spec"]


def commands():
    yield from (service["command"] for service in COMPOSE["services"].values() if "command" in service)
    pods = [DASK["scheduler"]["spec"], DASK["worker"]["spec"]]
    pods += [each["spec"]["template"]["spec"] for each in MANIFESTS if each["kind"] == "Deployment"]
    yield from (each["args"] for pod in pods for each in pod["containers"] + pod.get("initContainers", []))


@pytest.mark.slow
def test_kubernetes_manifests_fit_the_schemas():
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": role}, "spec": DASK[role]["spec"]}
        for role in ("scheduler", "worker")
    ]
    service = {
        "apiVersion": "v1",
        "kind": "Service",
        "metadata": {"name": "s"},
        "spec": DASK["scheduler"]["service"],
    }
    for manifest in [*pods, service, *(each for each in MANIFESTS if each["kind"] != "DaskCluster")]:
        assert kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)


def test_the_containers_commands_are_understood():
    from distributed.cli import dask_scheduler, dask_worker

    understood = 0
    for program, *arguments in commands():
        if program == "railrota":
            understood += bool(make_parser().parse_args(arguments).command)
        elif program == "dask":
            command = {"scheduler": dask_scheduler, "worker": dask_worker}[arguments[0]].main
            understood += not command.make_context("dask", arguments[1:]).params["preload_argv"]
    assert understood == 8


def test_compose_holds_no_secret_and_opens_no_port_to_others():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert set(service.get("depends_on", [])) <= set(COMPOSE["services"])
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|SECRET|ACCESS_KEY|AUTH", name):
                assert value.startswith("${")


def test_the_example_networks_read():
    valley, coast = read_networks(ROOT / "deployments/networks.toml", "s3://bucket")
    assert valley.order.inbox == "s3://bucket/networks/valley/inbox"
    assert (coast.order.calendar.horizon, coast.order.guard.max_gap) == ("week", 0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[networks.a]\ninbx = 'x'", "did you mean inbox"),
        ("[networks.a]\nsolving = {timelimit = 3}", "did you mean time_limit"),
        ("[networks.a]\nsolving = {time_limit = 'soon'}", "solving.time_limit"),
        ("[networks.a]\nsolving = {method = 'magic'}", "no method 'magic'"),
        ("[networks.a]\ncron = 'nightly'", "cron 'nightly'"),
        ("[networks.a]\ncalendar = {timezone = 'Mars'}", "not a time zone"),
        ("[networks.'Main line']", "can't name a network"),
        ("[networks.a]\nstore = 's3://key:secret@bucket'", "AWS_ACCESS_KEY_ID"),
        ("format = 2", "reads format 1"),
        ("", "networks.NAME"),
        ("[networks", "line 1|end of document"),
    ],
)
def test_faults_in_the_networks_file(tmp_path, text, message):
    (tmp_path / "networks.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_networks(tmp_path / "networks.toml")
