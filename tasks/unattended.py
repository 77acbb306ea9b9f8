"""What an order comes to: one run, or for an unattended network with vehicles, the runs of a night."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from railrota.errors import InputError
from railrota.ingest.raw import RawScenario
from railrota.ingest.reading import read_own
from railrota.job import Revising, require
from railrota.scenario import Settings
from tasks import inbox
from tasks.caller import Caller
from tasks.errors import Interrupted
from tasks.inputs import Inputs
from tasks.night import Night
from tasks.order import IF_ANY, Order
from tasks.run import PlanningRun
from tasks.scratch import scratch_folder
from tasks.store.history import history_of
from tasks.store.places import Place
from tasks.store.sources import fetch


def carry_out_order(
    order: Order,
    reference: str | None,
    revising: Revising,
    caller: Caller,
    through_stages: Callable[[PlanningRun], None] = PlanningRun.carry_out,
    *,
    local_cluster: bool = False,
    facts: str = "",
) -> PlanningRun:
    """Returns the last run. `facts` is the file whose arrival is the occasion."""

    def perform(order: Order, inputs: Inputs | None = None) -> PlanningRun:
        with PlanningRun(
            order, reference, revising, caller, local_cluster=local_cluster, inputs=inputs
        ) as run:
            through_stages(run)
        if inputs and inputs.is_standard and run.pipeline.search.cancelled:
            raise Interrupted("Cancelled while the standard week was being planned.")
        return run

    if reference != IF_ANY or not order.network:
        return perform(order)
    with scratch_folder() as scratch:
        rules, history = _rules(order, scratch / "rules"), history_of(order)
        latest = history.latest()
        if len(rules["vehicles"]) or (latest and history.record(latest).days):
            day_starts = rules.settings.get("day_starts", Settings.day_starts)
            night = Night(order, revising, caller, perform, scratch, day_starts=day_starts, announced=facts)
            return night.carry_out()
    require(
        not facts,
        f"{Place(facts).name} can't be used: the network has no vehicles; `railrota vehicles` lists them",
    )
    return perform(order)


def _rules(order: Order, scratch: Path) -> RawScenario:
    """The network's scenario, or else its newest timetable that is one. The run will say what is broken."""
    named = order.scenario or order.timetable
    arrivals = inbox.arrivals(Place(order.inbox)) if order.inbox and not named else []
    ready = [each.place.url for each in reversed(arrivals) if each.is_ready(time.time())]
    for url in [named] if named else ready:
        if not url.lower().endswith((".zip", ".json")):
            with suppress(InputError):
                return read_own(fetch(url, scratch), fed=bool(order.scenario))[0]
    return RawScenario()
