"""A month of nights on real servers, with feeds that come and processes that die."""

import argparse
import datetime as dt
import json
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from itertools import cycle, islice, pairwise
from pathlib import Path

import psutil

import railrota
from benchmarks.soak_site import SoakSite, soak_site
from data_contracts.artifacts import RunRecord
from deployments.status import read_status
from railrota.job import Reading, Solving
from railrota.pipeline import Job, Pipeline
from tasks import events
from tasks.cluster import workers_for
from tasks.order import Order
from tasks.store.history import history_of
from tests.ops.feeds import day, fleet, shuttle
from tests.ops.nights import misplaced
from tests.ops.servers import IN_USE, POSTGRES, WEED

NETWORK = "soak"
CRASHED, SILENT = "prefect.flow-run.Crashed", "railrota.watcher.silent"
# These die first: a process that has just been started again could hide a leak.
EARLY_VICTIMS = ["watcher", "Prefect worker", "Dask scheduler"]
VICTIMS = ["flow", "Dask worker 2", "weed", "postgres", "Prefect server"]
DELIVERIES = ["new feed", "repeated feed", "broken feed", "defect"]
MEASURED = ("watcher", "Prefect worker", "Dask worker 1", "Dask worker 2")
MOST_GROWTH = 0.1


@dataclass
class NightLog:
    date: str
    trouble: str
    noticed_by: list[str] = field(default_factory=list)
    failure: str = ""
    seconds: float = 0.0
    megabytes: dict[str, float] = field(default_factory=dict)


def troubles(nights: int, seed: int) -> list[str]:
    """A kill on every third night, and a delivery on three in five of the others."""
    chance = random.Random(seed)
    victims = chance.sample(EARLY_VICTIMS, 3) + list(islice(cycle(chance.sample(VICTIMS, 5)), nights))
    plan = ["" if number % 3 else victims.pop(0) for number in range(1, nights + 1)]
    free = [index for index, trouble in enumerate(plan) if index and not trouble]
    for index, delivery in zip(sorted(chance.sample(free, 3 * (len(free) + 1) // 5)), cycle(DELIVERIES)):
        plan[index] = delivery
    return plan


class Soak:
    def __init__(self, site: SoakSite) -> None:
        self.site, self.history = site, history_of(Order(network=NETWORK))
        self.nights: list[NightLog] = []
        self._minute, self._heard = 0, 0
        self._deliver("first.zip", shuttle(weekday=8))
        site.deploy(
            f'[networks.{NETWORK}]\ncron = ""\nscenario = "{fleet(site.home / "fleet")}"\n'
            f"calendar = {{ days = 3, date = {day(0)} }}\nsolving = {{ rounds = 0, time_limit = 120 }}\n"
        )
        site.wait(site.runs, "the first feed's run")

    def night(self, date: dt.date, trouble: str) -> None:
        site, began = self.site, time.monotonic()
        self.nights.append(log := NightLog(str(date), trouble))
        self._heard = len(site.alerts)
        try:
            site.set_date(NETWORK, date)
            if trouble in DELIVERIES:
                self._delivery(date, trouble)
            elif trouble:
                self._kill(trouble)
            elif len(self.nights) > 1:
                site.begin_night(NETWORK)
            self._give_dask_work(date)
            site.wait(lambda: site.is_idle() and self._begins(date), f"the allocation from {date}")
            if trouble == "broken feed":
                self._alert(events.DEGRADED, f"{date}.zip is passed over")
                (self.history.inbox / f"{date}.zip").remove()
        except Exception as error:  # the later nights show whether the network gets over it
            log.failure = repr(error)
            site.revive()
        log.seconds = round(time.monotonic() - began, 1)
        log.megabytes = {name: round(site.megabytes(name), 1) for name in MEASURED}
        print(json.dumps(asdict(log)), flush=True)

    def faults(self, folder: Path) -> Iterator[str]:
        """What the store shows to be wrong, to a checker that reads it afresh."""
        published = list(self.history.allocations())[::-1]
        runs = {run for each in published for run in (each.run, each.reference) if run}
        plans = {run: railrota.read_plan(self.history.download(run, folder / run)) for run in runs}
        for each in published:
            scenario = railrota.read_scenario(folder / each.run / "scenario")
            others = (plans.get(run or "") for run in (each.reference, each.previous))
            yield from railrota.check_plan(scenario, plans[each.run], *others).faults
        for earlier, later in pairwise(published):
            if later.previous != earlier.run or misplaced(plans[earlier.run], plans[later.run]):
                yield f"run {later.run} does not follow from run {earlier.run}"
        for log in self.nights:
            if log.failure:
                yield f"{log.date}: {log.failure}"
            if not self._begins(dt.date.fromisoformat(log.date)):
                yield f"{log.date} has no allocation of its own"
        for name, growth in self.growth().items():
            if growth > MOST_GROWTH:
                yield f"the {name} has grown by {growth:.0%}"
        for each in self.history.records():
            if each.state not in ("checked", "standard"):
                yield f"run {each.run} is {each.state}: {each.reason}"

    def growth(self) -> dict[str, float]:
        third, last = (self.nights[index].megabytes for index in (2, -1))
        return {name: round(last[name] / third[name] - 1, 3) for name in MEASURED}

    def _give_dask_work(self, date: dt.date) -> None:
        """So small an allocation is solved without the workers. This method sends them parts of any size."""
        (feed := self.site.home / "feed.zip").write_bytes(shuttle(weekday=8, minute=self._minute))
        solving = Solving(120, "lns", rounds=1, workers=2)
        job = Job(
            self.site.home / "fleet", Reading(week=date - dt.timedelta(date.weekday())), solving, feed=feed
        )
        with closing(workers_for(solving, None, local_cluster=False)) as workers:
            assert Pipeline(job, workers).run_all().found

    def _begins(self, date: dt.date) -> RunRecord | None:
        record = self.history.on(date)
        return record if record and record.span.first == date else None

    def _deliver(self, name: str, data: bytes) -> None:
        (self.history.inbox / name).write(data)

    def _delivery(self, date: dt.date, kind: str) -> None:
        site, before = self.site, len(self.site.runs())
        self._minute += kind == "new feed"
        feed = shuttle(weekday=8, minute=self._minute)
        if kind == "defect":
            self._deliver(f"{date}.csv", f"vehicle,from,until\nV1,{date} 02:00,{date} 23:00".encode())
        else:
            cut = 300 + len(self.nights)  # one content is announced only once
            self._deliver(f"{date}.zip", feed[:cut] if kind == "broken feed" else feed)
        if kind != "repeated feed":
            site.wait(lambda: len(site.runs()) > before, f"the run for a {kind}")
        if kind == "broken feed":
            self._alert(events.FAILED, f"{date}.zip")
        if kind != "new feed":  # whose own run has allocated the date
            site.begin_night(NETWORK)
        if kind == "repeated feed":
            site.wait(site.is_idle, "the night")
            assert len(site.runs()) == before + 1, "a repeated feed has started a run"

    def _kill(self, victim: str) -> None:
        """In the middle of the night's run; but the scheduler before it, as a small search is soon over."""
        site = self.site
        if victim == "Dask scheduler":
            site.kill(victim)
        run = site.begin_night(NETWORK)
        site.wait(lambda: site.run(run)["state_type"] == "RUNNING", "the night's run")
        if victim == "flow":
            for process in site.flows():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            return self._alert(CRASHED)
        if victim != "Dask scheduler":
            site.kill(victim)
        match victim:
            case "watcher":
                self._alert(SILENT)
            case "Prefect worker":
                self._alert(CRASHED, "no sign of life")
            case "Dask scheduler":
                self._alert(events.DEGRADED, "local workers")
            case "Dask worker 2":
                self._status("dask", "1 workers")
            case _:
                self._status("store" if victim == "weed" else "prefect")
        site.revive()
        site.wait(lambda: all(each.alive for each in read_status().services), "every service")
        return None

    def _alert(self, event: str, words: str = "") -> None:
        def heard() -> bool:
            return any(
                each["event"] == event and words in each["text"] for each in self.site.alerts[self._heard :]
            )

        self.site.wait(heard, event)
        self.nights[-1].noticed_by.append(event)

    def _status(self, service: str, detail: str = "") -> None:
        """Alerts go through Prefect's server, and a short loss of the store or of one worker fails no run."""

        def shown() -> bool:
            found = (each for each in read_status().services if each.service == service)
            return any(each.detail == detail if detail else not each.alive for each in found)

        self.site.wait(shown, f"the status of {service}")
        self.nights[-1].noticed_by.append(f"status: {service} {detail or 'down'}")


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--nights", type=int, default=30, choices=range(3, 55), metavar="N")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--home", type=Path, help="a folder for the services' logs [a temporary one]")
    args, began = parser.parse_args(), time.monotonic()
    if not (WEED and POSTGRES):
        parser.error(f"the soak needs the real servers, and {IN_USE}")
    with tempfile.TemporaryDirectory() as scratch, soak_site(args.home or Path(scratch)) as site:
        soak = Soak(site)
        for number, trouble in enumerate(troubles(args.nights, args.seed)):
            soak.night(day(number), trouble)
        faults = list(soak.faults(Path(scratch) / "runs"))
        figures = {
            "flow runs": Counter(run["state_name"] for run in site.runs()),
            "runs in the store": Counter(each.state for each in soak.history.records()),
            "alerts": Counter(each["event"] for each in site.alerts),
            "stopped by itself": Counter(site.stopped_by_itself),
            "growth": soak.growth(),
        }
    figures |= {"minutes": round((time.monotonic() - began) / 60, 1), "faults": faults}
    print(json.dumps(figures, indent=1))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
