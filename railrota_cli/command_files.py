"""A command's input and output, wherever they lie."""

from argparse import Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from railrota.allocating import scenario_of
from railrota.ingest import read_for_dates
from railrota.job import Reading, Revising
from railrota.netgraph import expand
from railrota.plan.plan import Plan
from railrota.reference import read_reference, terminals_of
from railrota.scenario import Dates, Scenario
from railrota_cli.parser import settings_from
from tasks.scratch import scratch_folder
from tasks.store.places import Place
from tasks.store.sources import fetch, fetch_timetable, upload


class CommandFiles:
    def __init__(self, args: Namespace, scratch: Path) -> None:
        self.reading = settings_from(args, Reading)
        self._args = args
        self._scratch = scratch

    def path(self, url: str) -> Path:
        return fetch_timetable(url, self._scratch / "input")

    def as_read(
        self, terminals: Collection[str] = (), plan: Plan | None = None, dates: Dates | None = None
    ) -> Scenario:
        recorded = plan.interpretation if plan else None
        return read_for_dates(
            self.path(self._args.input), dates, terminals=terminals, recorded=recorded, **asdict(self.reading)
        )

    def scenario(self, plan: Plan | None = None, reference: Plan | None = None) -> Scenario:
        """INPUT, as it was read when `plan` was made against `reference`."""
        previous = self.previous()
        if plan and plan.allocation:
            as_read = self.as_read(terminals_of(plan, reference, previous), plan, plan.allocation.dates)
        else:
            exception = plan and plan.replanning and plan.replanning.exception
            as_read = self.as_read(terminals_of(reference) if exception else (), plan)
        return scenario_of(as_read, plan, previous) if plan else expand(as_read)

    def previous(self) -> Plan | None:
        return self.plan(url) if (url := getattr(self._args, "previous", None)) else None

    def plan(self, url: str) -> Plan:
        return read_reference(fetch(url, self._scratch / "input"), self.reading, Revising())

    def reference(self, url: str) -> Plan:
        revising = settings_from(self._args, Revising)
        return read_reference(fetch(url, self._scratch / "input"), self.reading, revising)

    @contextmanager
    def out(self) -> Iterator[Path]:
        """A local path for `--out`; what is written there goes on to the bucket, if it names one."""
        place = Place(self._args.out)
        path = self._scratch / "out" / place.name if place.remote else Path(place.url)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
        if place.remote:
            upload(path, place)


@contextmanager
def files_for(args: Namespace) -> Iterator[CommandFiles]:
    with scratch_folder() as scratch:
        yield CommandFiles(args, scratch)
