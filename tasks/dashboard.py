"""What an operator sees of a run in the Prefect UI."""

import base64
import threading
import time
from collections.abc import Iterable, Sequence
from typing import cast
from uuid import UUID

from prefect.artifacts import create_markdown_artifact
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import ArtifactUpdate

from railrota.errors import InputError
from railrota.pipeline import STAGES, Progress
from railrota.present import markdown_text, rotation_svg, summary_lines
from tasks.caller import Caller
from tasks.errors import cause
from tasks.run import PlanningRun
from tasks.ticker import Ticker

UPDATING_EVERY = 5.0  # seconds
MAX_ROWS = 60


class Dashboard:
    """A listener that keeps an artifact of the progress up to date, and adds the results at the end."""

    def __init__(self, network: str, caller: Caller, time_limit: float) -> None:
        self._network = network
        self._caller = caller
        self._time_limit = time_limit
        self._stage = "starting"
        self._rounds: dict[tuple[str, int], Progress] = {}
        self._progress: UUID | None = None
        self._showing = threading.Lock()
        self._ticker = Ticker(UPDATING_EVERY, self._show_progress)

    def began(self, stage: str) -> None:
        self._stage = stage
        if stage == STAGES[0].name:  # of a night's next run
            self._rounds = {}

    def progressed(self, progress: Progress) -> None:
        self._rounds[progress.stage, progress.round] = progress

    def close(self) -> None:
        self._ticker.stop()

    def show_result(self, run: PlanningRun, verdict: str) -> None:
        self.close()
        self._stage = "finished"
        self._show_progress()
        plan, difference = run.pipeline.plan, run.pipeline.difference
        costs = [
            (item.replace("_", " "), _number(cost))
            for item, cost in [*plan.costs.items(), ("total", plan.objective)]
        ]
        heading = f"# {markdown_text(self._network)}: the plan for {run.record.dates}"
        timetable = f"From the timetable {markdown_text(run.inputs.timetable.name)}."
        parts = [heading, f"{timetable} **{markdown_text(verdict)}**"]
        if plan.found:
            picture = base64.b64encode(rotation_svg(run.pipeline.scenario, plan).encode()).decode()
            parts += [f"![The rotations](data:image/svg+xml;base64,{picture})"]
        parts += [_bullets([*summary_lines(plan), *plan.notes])]
        if plan.found:
            changes = difference.text().splitlines() if difference else _kept_to(run)
            parts += [
                "## What changed",
                _bullets(changes),
                "## Cost by item",
                _table(("Item", "Cost"), costs),
            ]
        places = [
            (name, "reused" if name in run.reused else "made", url) for name, url in run.artifacts.items()
        ]
        parts += ["## Where the artifacts are", _table(("Stage", "In this run", "Place"), places)]
        create_markdown_artifact("\n\n".join(parts), key=f"{self._network}-plan")

    def show_failure(self, error: Exception) -> None:
        self.close()
        faults = error.faults if isinstance(error, InputError) and len(error.faults) > 1 else ()
        text = f"**{markdown_text(cause(error))}**\n\n{_bullets(map(str, faults))}"
        create_markdown_artifact(text, key=f"{self._network}-failure")

    def _show_progress(self) -> None:
        rounds = list(self._rounds.copy().values())
        rows = [
            (each.stage, str(each.round), f"{each.seconds:.1f}", _number(each.cost), _number(each.bound))
            for each in rounds[:: -(len(rounds) // MAX_ROWS + 1)]
        ]
        used = f"{time.monotonic() - self._caller.started:.0f} of at most {self._time_limit:.0f} s"
        table = _table(("Stage", "Round", "Seconds", "Cost", "Bound"), rows)
        text = f"**{markdown_text(self._stage)}**, after {used}\n\n{table}"
        with self._showing:
            if self._progress:
                get_client(sync_client=True).update_artifact(self._progress, ArtifactUpdate(data=text))
            else:
                self._progress = cast(UUID, create_markdown_artifact(text, f"{self._network}-progress"))


def _kept_to(run: PlanningRun) -> list[str]:
    record, changes = run.record, run.pipeline.plan.changes or {}
    lines = [f"The vehicles start as {record.previous} leaves them."] * bool(record.previous)
    lines += [f"The standard week is {record.reference}."] * bool(record.reference)
    return [*lines, *(f"{kind}: {number:,}" for kind, number in changes.items())] or [
        "There was no earlier plan to keep to."
    ]


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:,.2f}"


def _bullets(lines: Iterable[str]) -> str:
    shown = [line.strip() for line in lines if line.strip()]
    if len(shown) > MAX_ROWS:
        shown[MAX_ROWS:] = [f"and {len(shown) - MAX_ROWS:,} more lines"]
    return "\n".join(f"- {markdown_text(line)}" for line in shown)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *([markdown_text(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
