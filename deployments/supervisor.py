"""What `railrota watch` does: it looks into the inboxes, retries crashed runs, and misses absent plans."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter

from data_contracts.artifacts import Damaged
from deployments.coverage import missing_plan
from deployments.deployed import DeployedNetwork, deployed_networks
from railrota.errors import InputError
from tasks import events
from tasks.errors import SetupError, cause
from tasks.retries import STALE, retry_later
from tasks.store.credentials import use_block
from tasks.store.history import history_of
from tasks.store.places import patience
from tasks.watcher import Watcher

CHECKING_EVERY = 60.0  # seconds between signs of life, and between looks at the plans and the runs
STORE_PATIENCE = 3.0  # seconds; the next look comes soon enough, and other networks are waiting
LASTING = 300.0  # seconds of trouble with an inbox, after which it is worth an alert

log = logging.getLogger(__name__)


class Supervisor:
    """`went_round` says whether the last look got as far as every network."""

    went_round = False

    def __init__(self, emit: Callable[..., None] = events.emit) -> None:
        self._emit = emit
        self._watchers: dict[str, Watcher] = {}
        self._checked = -CHECKING_EVERY
        self._troubled_since: dict[str, float] = {}
        self._alerted: dict[tuple[str, str], str] = {}

    def look(self, now: float | None = None) -> list[str]:
        """Once round every deployed network. Returns the troubles, none of which holds up the rest."""
        now, troubles = now or time.time(), list[str]()
        self.went_round = False
        with _noting(troubles, "Prefect"):
            networks = deployed_networks()
            self._watchers = {name: each for name, each in self._watchers.items() if name in networks}
            checking = now - self._checked >= CHECKING_EVERY
            for network in networks.values():
                with patience(STORE_PATIENCE):
                    if network.watched:
                        with _noting(troubles, network.name):
                            self._watch_inbox(network, now)
                    if checking:
                        with _noting(troubles, network.name):
                            self._miss_plan(network, now)
            self.went_round = True
            if checking:
                _retry_crashed(list(networks.values()))
                events.emit_alive(troubles)
                self._checked = now
        return troubles

    def _watch_inbox(self, network: DeployedNetwork, now: float) -> None:
        name = network.name
        try:
            if name not in self._watchers or self._watchers[name].order != network.order:
                self._watchers[name] = Watcher(network.order, self._emit)
            use_block(network.order.credentials)
            self._watchers[name].look(now)
        except Exception as error:
            if now - (since := self._troubled_since.setdefault(name, now)) >= LASTING:
                self._alert(
                    events.UNWATCHED, name, f"New timetables may go unnoticed: {cause(error)}", str(since)
                )
            raise
        self._troubled_since.pop(name, None)

    def _miss_plan(self, network: DeployedNetwork, now: float) -> None:
        use_block(network.order.credentials)
        if text := missing_plan(network, history_of(network.order), dt.datetime.fromtimestamp(now, dt.UTC)):
            self._alert(events.MISSING, network.name, text, text)

    def _alert(self, event: str, network: str, text: str, occasion: str) -> None:
        if self._alerted.get((event, network)) != occasion:
            log.warning("%s: %s", network, text)
            self._emit(event, network, text)
            self._alerted[event, network] = occasion


def _retry_crashed(networks: list[DeployedNetwork]) -> None:
    """A run that fails asks for its own next try; one that has crashed can't."""
    crashed = {
        "deployment_id": {"any_": [each for network in networks for each in network.unattended]},
        "state": {"type": {"any_": ["CRASHED"]}},
        "expected_start_time": {"after_": dt.datetime.now(dt.UTC) - STALE},
    }
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(crashed))
    for run in runs:
        retry_later(run)


@contextmanager
def _noting(troubles: list[str], subject: str) -> Iterator[None]:
    try:
        yield
    except httpx.HTTPError as error:
        troubles.append(f"Prefect does not answer ({type(error).__name__})")
    except (InputError, SetupError, Damaged, OSError) as error:
        troubles.append(f"{subject}: {error}")
    except Exception as error:  # whatever it is, the other networks must still be watched
        log.debug("the look failed", exc_info=True)
        troubles.append(f"{subject}: {cause(error)}")
