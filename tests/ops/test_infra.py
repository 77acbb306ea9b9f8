"""The files for containers, as far as they can be tried with no engine."""

import os
import re
import ssl
import subprocess
import sys
from unittest import mock

import kubernetes_validate
import pytest
import yaml
from s3fs import S3FileSystem

from deployments.networks import read_networks
from infra import health
from infra.services import HOST, free_port
from infra.stack import BUCKET, Stack
from railrota.errors import InputError
from railrota.version import VERSION
from railrota_cli.parser import make_parser
from tasks.store.places import Place, use_credentials
from tests.support import ROOT

COMPOSE = yaml.safe_load((ROOT / "infra/compose.yaml").read_text())
MANIFESTS = [
    manifest
    for name in yaml.safe_load((ROOT / "infra/kubernetes/kustomization.yaml").read_text())["resources"]
    for manifest in yaml.safe_load_all((ROOT / "infra/kubernetes" / name).read_text())
]
DASK = next(manifest for manifest in MANIFESTS if manifest["kind"] == "DaskCluster")["spec"]


PODS = [DASK["scheduler"]["spec"], DASK["worker"]["spec"]]
PODS += [each["spec"]["template"]["spec"] for each in MANIFESTS if each["kind"] == "Deployment"]
CONTAINERS = [each for pod in PODS for each in pod["containers"]]
STARTING = [each for pod in PODS for each in pod.get("initContainers", [])]


def commands():
    yield from (service["command"] for service in COMPOSE["services"].values() if "command" in service)
    yield from (each["args"] for each in CONTAINERS + STARTING)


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
    assert understood == 10


def test_compose_holds_no_secret_and_opens_no_port_to_others():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert set(service.get("depends_on", [])) <= set(COMPOSE["services"])
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|SECRET|ACCESS_KEY|AUTH", name):
                assert value.startswith("${")


def test_each_container_is_pinned_limited_read_only_and_checked():
    services = COMPOSE["services"].values()
    images = [each["image"] for each in (*services, *CONTAINERS, *STARTING)]
    images += re.findall(r"^FROM (\S+)", (ROOT / "infra/Dockerfile").read_text(), re.MULTILINE)
    assert all(re.search(r":v?\d+\.\d+", image) for image in images)
    assert {image for image in images if image.startswith("railrota")} == {f"railrota:{VERSION}"}
    assert all(each["mem_limit"] and each["read_only"] for each in services)
    assert all(
        each["resources"]["limits"]["memory"] and each["securityContext"]["readOnlyRootFilesystem"]
        for each in CONTAINERS + STARTING
    )
    checks = [each["healthcheck"]["test"] for each in services if each["restart"] != "no"]
    checks += [each["livenessProbe"].get("exec", {}).get("command", []) for each in CONTAINERS]
    assert {check[-2] for check in checks if "infra.health" in check} == set(health.CHECKS)


def test_the_workers_compile_before_they_start(tmp_path):
    (stand_in := tmp_path / "railrota").write_text('#!/bin/sh\necho "$@"\n')
    stand_in.chmod(0o755)
    first = [
        [word.replace("$$", "$") for word in COMPOSE["services"][name]["entrypoint"]]
        for name in ("solver", "worker")
    ]
    first += [each["command"] for each in CONTAINERS if each["name"] == "worker"]
    for command in first:
        printed = subprocess.check_output(
            [*command, "echo", "at work"], env={"PATH": f"{tmp_path}:{os.defpath}"}, text=True
        )
        assert make_parser().parse_args(printed.split()[:2]).quiet and printed.endswith("\nat work\n")


@pytest.mark.slow
def test_the_health_checks_fail_when_their_service_is_broken(site, tmp_path):
    def fails(kind, target):
        check = [sys.executable, "-m", "infra.health", kind, target]
        return subprocess.run(check, env=os.environ | site.env, cwd=ROOT, capture_output=True).returncode

    api = site.env["PREFECT_API_URL"]
    assert not fails("solver", site.env["RAILROTA_SCHEDULER"])
    assert "can't be used" in health.fault("scheduler", site.env["RAILROTA_SCHEDULER"])  # with no certificate
    assert not health.fault("page", f"{api}/ready") and fails("page", f"http://{HOST}:{free_port()}/ready")
    (alive := tmp_path / "alive").touch()
    assert not health.fault("touched", str(alive))
    os.utime(alive, (0, 0))
    assert "last touched" in health.fault("touched", str(alive))


@pytest.mark.slow
def test_compose_names_the_database_as_the_tests_do_with_their_awkward_password(site):
    if not site.database:
        pytest.skip("PostgreSQL is not installed")
    settings = COMPOSE["services"]["prefect"]["environment"]
    assert {name for name in settings if "DATABASE" in name} == set(site.database)
    assert set("@/") < set(site.database["PREFECT_SERVER_DATABASE_PASSWORD"])
    assert site.get("/admin/settings")["server"]["database"]["driver"] == "postgresql+asyncpg"
    assert site.get("/ready") and not list(site.home.rglob("prefect.db"))


@pytest.mark.slow
def test_the_stack_s_own_s3_server_takes_files(tmp_path):
    with mock.patch.dict(os.environ), mock.patch("signal.signal"), Stack(tmp_path, 0, 1, s3=True) as stack:
        S3FileSystem.clear_instance_cache()  # a client keeps the server that it was made for
        stack._start_s3()
        use_credentials(stack.exports)
        try:
            assert Place(f"s3://{BUCKET}/file").create(b"x")
        finally:
            use_credentials({})
            S3FileSystem.clear_instance_cache()


def test_certificates_are_kept_until_they_are_renewed(tmp_path):
    def made(*flags):
        subprocess.run([ROOT / "infra/certificates.sh", tmp_path, *flags], check=True, capture_output=True)
        subprocess.run(
            ["openssl", "verify", "-CAfile", "ca.pem", "cluster.pem"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )
        ssl.create_default_context().load_cert_chain(tmp_path / "cluster.pem", tmp_path / "cluster.key")
        return (tmp_path / "cluster.pem").read_text()

    assert made() == made() != made("--renew")
    assert sorted(os.listdir(tmp_path)) == ["ca.pem", "cluster.key", "cluster.pem", "tls.env"]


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
        ("[networks.a]\ncron = '0 0 22 * * *'", "five fields"),
        ("[networks.a]\ncron = '0 22 30 2 *'", "can't run this"),
        ("[networks.a]\ncron = '0 22 LW * *'", "can't run this"),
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
