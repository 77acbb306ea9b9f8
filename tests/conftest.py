"""Tests reach nothing beyond this machine. In the user's own folders they leave only compiled code."""

import os
import tempfile

import pytest

for name in [name for name in os.environ if name.startswith(("AWS_", "DASK_", "PREFECT_", "RAILROTA_"))]:
    del os.environ[name]

_home = tempfile.TemporaryDirectory(prefix="railrota-tests-")
os.environ.update(
    AWS_ACCESS_KEY_ID="test-key",
    AWS_SECRET_ACCESS_KEY="test-secret",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ENDPOINT_URL="http://127.0.0.1:1",  # until a test starts an S3 server
    DO_NOT_TRACK="1",
    PREFECT_HOME=f"{_home.name}/prefect",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    RAILROTA_STORE=f"{_home.name}/store",
)


@pytest.fixture(scope="session", autouse=True)
def _remove_home():
    yield
    _home.cleanup()
