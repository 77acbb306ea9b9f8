"""The Prefect server of a command: the one that is configured, or one embedded for this command alone."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from infra.services import HOST, free_port, prefect_server
from tasks.errors import SetupError

EMBEDDED = {
    "PREFECT__SERVER_EPHEMERAL": "1",  # no scheduler and no UI
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "0",
}

FASTEST_START = 3.0  # seconds

log = logging.getLogger(__name__)


def configured_url() -> str | None:
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def require_url() -> str:
    if not (url := configured_url()):
        raise SetupError(
            "No Prefect server is configured: set PREFECT_API_URL, as `railrota stack` prints it"
        )
    return url


def require_server() -> None:
    """Fail in one sentence, and at once, if the configured server can't be used."""
    import httpx
    from prefect.client.orchestration import get_client

    shown = httpx.URL(require_url()).copy_with(userinfo=b"")
    try:
        with get_client(sync_client=True) as client:
            client.api_version()
    except httpx.HTTPStatusError as error:
        advice = (
            "set PREFECT_API_AUTH_STRING" if error.response.status_code == 401 else "check PREFECT_API_URL"
        )
        raise SetupError(
            f"The Prefect server at {shown} answers {error.response.status_code}: {advice}"
        ) from None
    except httpx.HTTPError:
        raise SetupError(
            f"The Prefect server at {shown} does not answer: start it, or use --direct"
        ) from None


@contextmanager
def server(until: float, meanwhile: Callable[[], None]) -> Iterator[bool]:
    """Yields whether flows can run. An embedded server that is not ready by `until` is done without."""
    if configured_url():
        require_server()
        try:
            yield True
        finally:
            _send_the_rest()
        return

    if until - time.monotonic() < FASTEST_START:
        yield _do_without()
        return

    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    port = free_port()
    embedded = prefect_server(port, get_current_settings().home / "railrota-server.log", EMBEDDED)
    try:
        meanwhile()
        if not embedded.wait_for(port, until - time.monotonic()):
            yield _do_without()
            return
        os.environ["PREFECT_API_URL"] = url = f"http://{HOST}:{port}/api"
        with temporary_settings({PREFECT_API_URL: url}):
            try:
                yield True
            finally:
                _send_the_rest()
                _await_recording()
    finally:
        embedded.stop(patience=0.5)


def _do_without() -> bool:
    log.warning("Prefect's server is too slow to start for this time limit; running the stages directly")
    return False


def _send_the_rest() -> None:
    """Logs, and the states of tasks, travel in the background."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        with suppress(Exception):
            worker.drain_all(timeout=2)


def _await_recording() -> None:
    """The server records the last task's end a moment after it hears of it."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.sorting import TaskRunSort

    give_up = time.monotonic() + 1.5
    with suppress(Exception), get_client(sync_client=True) as client:
        while time.monotonic() < give_up:
            tasks = client.read_task_runs(sort=TaskRunSort.EXPECTED_START_TIME_DESC, limit=1)
            if all(task.state and task.state.is_final() for task in tasks):
                return
            time.sleep(0.1)
