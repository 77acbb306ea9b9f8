"""SeaweedFS and PostgreSQL, where they are installed; or else moto and SQLite, which forgive more."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import fsspec

from infra.services import HOST, Service, free_port
from tests.ops.helpers import PATIENCE, wait_for
from tests.support import ROOT

WEED = shutil.which("weed")
POSTGRES = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None) or shutil.which("postgres")
IN_USE = (
    f"operations are tested on {'SeaweedFS' if WEED else 'moto (SeaweedFS is not installed)'} "
    f"and {'PostgreSQL' if POSTGRES else 'SQLite (PostgreSQL is not installed)'}"
)
DATABASE_PASSWORD = "p@ss/w%rd:1"


def _program(folder, command, user=""):
    arguments = ["tests.ops.program", user, *map(str, command)]
    return Service(Path(command[0]).name, arguments, folder / "log", {"PYTHONPATH": str(ROOT)})


@contextmanager
def s3_server(services=None):
    """Yields its port. It takes the keys that are in the environment. `services` gets it, by its name."""
    with tempfile.TemporaryDirectory(prefix="test-s3-") as name:
        folder, port = Path(name), free_port()
        if WEED:
            ports = {
                f"{role}.port{kind}": free_port()
                for role in ("master", "volume", "filer", "s3")
                for kind in ("", ".grpc")
            }
            flags = ports | {
                "s3.port": port,
                "s3.port.iceberg": 0,
                "ip": HOST,
                "ip.bind": HOST,
                "dir": folder,
                "master.telemetry": "false",
                "master.volumeSizeLimitMB": 64,
                "volume.max": 200,
                "volume.minFreeSpace": "10MiB",
                "filer.localSocket": folder / "filer.sock",
                "s3.localSocket": folder / "s3.sock",
            }
            server = _program(folder, [WEED, "server", "-s3", *(f"-{k}={v}" for k, v in flags.items())])
        else:
            server = Service("moto", ["moto.server", "--host", HOST, "--port", str(port)], folder / "log")
        if services is not None:
            services[server.name] = server
        try:
            assert server.wait_for(port, PATIENCE)
            wait_for(lambda: _takes_files(server, port))
            yield port
        finally:
            server.stop(patience=0.1)


def _takes_files(server, port):
    server.check()
    with suppress(OSError):
        _client(port).call_s3("create_bucket", Bucket="test")
    with suppress(OSError):
        return _client(port).pipe_file("test/ready", b"yes")


def _client(port):
    return fsspec.filesystem(
        "s3", endpoint_url=f"http://{HOST}:{port}", client_kwargs={"region_name": "us-east-1"}
    )


def new_prefix():
    """In the one bucket: SeaweedFS sets several volumes aside for each."""
    return f"s3://test/{uuid.uuid4().hex}"


@contextmanager
def database(services=None):
    """Yields the variables that tell Prefect's server of it, by the names that the Compose file uses."""
    if not POSTGRES:
        yield {}
        return
    user = "nobody" if os.geteuid() == 0 else ""
    with tempfile.TemporaryDirectory(prefix="test-postgres-") as name:
        folder, port = Path(name), free_port()
        (folder / "password").write_text(DATABASE_PASSWORD)
        for path in (folder, folder / "password") if user else ():
            shutil.chown(path, user)
        initdb = [
            Path(POSTGRES).resolve().with_name("initdb"),
            folder / "data",
            "--username=prefect",
            "--no-sync",
            "--encoding=UTF8",
            "--auth=scram-sha-256",
            f"--pwfile={folder / 'password'}",
        ]
        subprocess.run(initdb, user=user or None, cwd=folder, check=True, capture_output=True)
        server = _program(
            folder, [POSTGRES, "-D", folder / "data", "-h", HOST, "-p", port, "-k", "", "-F"], user
        )
        if services is not None:
            services[server.name] = server
        try:
            assert server.wait_for(port, PATIENCE)
            wait_for(lambda: "ready to accept" in server.log.read_text())
            yield {
                "PREFECT_SERVER_DATABASE_DRIVER": "postgresql+asyncpg",
                "PREFECT_SERVER_DATABASE_HOST": HOST,
                "PREFECT_SERVER_DATABASE_PORT": str(port),
                "PREFECT_SERVER_DATABASE_USER": "prefect",
                "PREFECT_SERVER_DATABASE_PASSWORD": DATABASE_PASSWORD,
                "PREFECT_SERVER_DATABASE_NAME": "postgres",
            }
        finally:
            server.stop(patience=2)
