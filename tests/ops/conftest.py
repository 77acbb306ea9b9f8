import uuid

import httpx
import pytest

import railrota_cli as cli
from infra.services import HOST, Service, free_port
from tasks.store.places import Place, use_credentials
from tests.ops.helpers import PATIENCE
from tests.ops.site import Site


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILROTA_STORE", str(tmp_path / "store"))

    def run(*arguments, status=0):
        try:
            ended = cli.run([str(argument) for argument in arguments])
        except SystemExit as usage:
            ended = usage.code
        printed = "".join(capsys.readouterr())
        assert ended == status, printed
        return printed

    return run


@pytest.fixture(scope="session")
def s3_port(tmp_path_factory):
    port = free_port()
    log = tmp_path_factory.mktemp("s3") / "log"
    server = Service("S3 server", ["moto.server", "--host", HOST, "--port", str(port)], log)
    assert server.wait_for(port, PATIENCE)
    yield port
    server.stop()


def pytest_itemcollected(item):
    if "s3_port" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@pytest.fixture
def bucket(s3_port, monkeypatch):
    """A new bucket, which this process and the commands that it starts can reach."""
    endpoint, name = f"http://{HOST}:{s3_port}", f"test-{uuid.uuid4().hex}"
    httpx.put(f"{endpoint}/{name}", timeout=PATIENCE).raise_for_status()
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    use_credentials({"AWS_ENDPOINT_URL": endpoint})
    yield Place(f"s3://{name}")
    use_credentials({})


@pytest.fixture(params=["folder", pytest.param("bucket", marks=pytest.mark.slow)])
def store(request, tmp_path):
    return (
        Place(tmp_path / "store")
        if request.param == "folder"
        else request.getfixturevalue("bucket") / "store"
    )


@pytest.fixture(scope="session")
def _site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site"))
    yield site
    site.stop()


@pytest.fixture
def site(_site):
    use_credentials(_site.env)
    yield _site
    use_credentials({})
