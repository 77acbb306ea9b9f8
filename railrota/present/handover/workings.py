"""What every list of the papers draws on: each unit's stands, the runs on either side, and their names.

In all the lists a `day` begins at `day_starts`. Times are seconds after its midnight, and may pass 24:00.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from railrota.check.work import Run
from railrota.plan.diagrams import diagrams_of
from railrota.plan.numbers import public_numbers
from railrota.plan.plan import Plan
from railrota.plan.roster import Row
from railrota.plan.rows import on_the_clock
from railrota.present.days import DayNames
from railrota.present.names import station_codes
from railrota.present.stands import StandFacts
from railrota.present.timeline import Timeline
from railrota.review import work_of
from railrota.scenario import DAY, Scenario

LONGEST_NAME = 10  # a station with a longer name goes by its code where room is short

Record = dict[str, object]


class UnitStay(NamedTuple):
    """The stand that `row` describes, in seconds since its duty began.

    At the ends of an exception, and for a unit that never runs, the run on one side is not known.
    """

    duty: str
    row: Row
    begins: int
    ends: int
    onward: Row | None

    @property
    def arrival(self) -> Row | None:
        return self.row if self.row.is_run else None


class Workings:
    """For a plan that has passed the check. `before`, `after` and `run_of` go by the `place` of a row."""

    def __init__(self, scenario: Scenario, plan: Plan, timeline: Timeline) -> None:
        work = work_of(scenario, plan)
        self.settings, self.timeline, self.book = scenario.settings, timeline, work.book
        self.diagrams, self.stands = diagrams_of(plan.duties, self.settings), StandFacts(work)
        self.days = DayNames(self.settings)
        self.runs = [*work.trips.values(), *work.empty_runs]
        self.run_of: dict[int, Run] = {leg.row.place: run for run in self.runs for leg in run.legs}
        self.stays = list(_stays(timeline))
        if dated := work.book.dated:  # a vehicle may still be on its way when the allocation begins
            self.stays = [
                stay if stay.arrival else stay._replace(begins=max(0, dated.start[stay.duty].arrives))
                for stay in self.stays
            ]
        self.after = {stay.row.place: stay for stay in self.stays if stay.arrival}
        self.before = {stay.onward.place: stay for stay in self.stays if stay.onward}
        long = {stay.row.destination for stay in self.stays if len(stay.row.destination) > LONGEST_NAME}
        codes = station_codes(scenario.stations["station"])
        self.codes = {station: code for station, code in codes.items() if station in long}
        self._numbers = public_numbers(scenario)

    def number(self, run: Row | None) -> str:
        if run is None or run.activity == "trip":
            return self._numbers[run.key] if run else ""
        return run.train if run.train.startswith("empty") else f"empty {run.train}".strip()

    def whole_train(self, row: Row, kind: str) -> str:
        """The numbers of a run and its coupled portion, as they leave (`split`) or arrive (`join`)."""
        run = self.run_of[row.place]
        runs = (run.pair.front, run.pair.rear) if run.pair and run.pair.kind == kind else (run,)
        return " + ".join(self.number(each.row) for each in runs)

    def place_in_train(self, row: Row) -> str:
        run = self.run_of[row.place]
        places = [f"{row.position} of {len(run.legs)}"] * (len(run.legs) > 1)
        if pair := run.pair:
            order, other = ("ahead of", pair.rear) if run is pair.front else ("behind", pair.front)
            way, station = ("from", run.origin) if pair.kind == "split" else ("into", run.destination)
            places.append(f"{order} {self.number(other.row)} {way} {self.short(station)}")
        if self.book.oriented:
            places.append(f"marked end {row.marked_end}")
        return ", ".join(places)

    def clock(self, moment: int) -> tuple[int, int]:
        """The day and the time of day. Past its end, only an allocation does not begin again."""
        day, time = on_the_clock(moment, self.settings)
        return moment // DAY + 1 if self.settings.dates else day, time

    def short(self, station: str) -> str:
        return self.codes.get(station, station)


def _stays(timeline: Timeline) -> Iterator[UnitStay]:
    for rotation in timeline.rotations:
        own = [(duty, each) for duty in rotation for each in timeline.duties[duty] if not each.carried]
        runs = [each.row if each.row.is_run else None for _, each in own]
        following = [*runs[1:], runs[0] if timeline.cyclic else None]
        for (duty, stretch), onward in zip(own, following, strict=True):
            yield UnitStay(duty, stretch.row, stretch.end, stretch.until, onward)


def where_it_stands(row: Row) -> str:
    return "platform" if row.then == "turn" else "depot"


def in_order_of(records: Iterable[Record], *columns: str) -> pd.DataFrame:
    frame = pd.DataFrame(list(records))
    return frame.sort_values(list(columns), kind="stable", ignore_index=True) if len(frame) else frame
