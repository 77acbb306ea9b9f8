import pytest
from s3fs import S3FileSystem

import railrota_cli as cli
from infra.services import HOST
from tasks.store.places import Place, use_credentials
from tests.ops.proxy import Proxy
from tests.ops.servers import IN_USE, database, new_prefix, s3_server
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
def s3_port():
    with s3_server() as port:
        yield port


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(IN_USE)


def pytest_itemcollected(item):
    if "s3_port" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@pytest.fixture
def bucket(s3_port, monkeypatch):
    """An empty place in a bucket, which this process and the commands that it starts can reach."""
    endpoint = f"http://{HOST}:{s3_port}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    use_credentials({"AWS_ENDPOINT_URL": endpoint})
    yield Place(new_prefix())
    use_credentials({})


@pytest.fixture
def proxy(bucket, s3_port):
    """This process now reaches the bucket through it."""
    with Proxy(s3_port) as server:
        use_credentials({"AWS_ENDPOINT_URL": server.url})
        yield server
        server.shutdown()


@pytest.fixture(params=["folder", pytest.param("bucket", marks=pytest.mark.slow)])
def store(request, tmp_path):
    return (
        Place(tmp_path / "store")
        if request.param == "folder"
        else request.getfixturevalue("bucket") / "store"
    )


@pytest.fixture(scope="session")
def _site(tmp_path_factory, s3_port):
    with database() as settings:
        store = {"AWS_ENDPOINT_URL": f"http://{HOST}:{s3_port}", "RAILROTA_STORE": new_prefix()}
        site = Site(tmp_path_factory.mktemp("site"), store, settings)
        yield site
        site.stop()


@pytest.fixture
def site(_site, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", _site.env["AWS_ENDPOINT_URL"])
    S3FileSystem.clear_instance_cache()  # a client reads that variable when it is made
    yield _site
    S3FileSystem.clear_instance_cache()
