"""The input feed with the plan's blocks and linked trips."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import pandas as pd

from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.reader import read_gtfs_trips
from railrota.ingest.suspects import Inspection
from railrota.netgraph.legs import whole_trains
from railrota.netgraph.through import through_of
from railrota.plan.plan import Plan
from railrota.plan.roster import TripKey
from railrota.present.exports.blocks import Blocks
from railrota.present.exports.dated_trips import split_by_day
from railrota.present.exports.feed_edit import FeedEdit
from railrota.present.exports.links import link_trips
from railrota.present.timeline import Timeline
from railrota.scenario import Dates, Scenario
from railrota.tables.findings import counted, some

LONGEST_REPETITION = timedelta(days=3 * 366)


class BlockedFeed:
    """Writes the plan into `edit`.

    `trips` has the feed's trips that the plan runs, with the id of each one's `copy` and its `block`.
    `dates` and `services` are by day of the plan, and `block_ids` by duty.
    """

    def __init__(
        self, edit: FeedEdit, scenario: Scenario, plan: Plan, first: date | None, until: date | None
    ) -> None:
        self.edit, self.plan = edit, plan
        self.timeline = Timeline(scenario, plan)
        offered, first = self._read_trips(first)
        own, legs = set(_keys(offered)), whole_trains(scenario)
        self.blocks = Blocks(
            self.timeline, {trip: each for trip, each in legs.items() if own.isdisjoint(each)}
        )
        offered = self._with_planned(offered, first)
        self._calendar = ServiceCalendar(edit.feed)
        # A repeated trip leaves `frequencies.txt` as a whole, so its other runs need copies too.
        affected = offered[offered["planned"].groupby([offered["trip_id"], offered["day"]]).transform("any")]
        self.dates = self._dates(affected, first, until)
        self.headway_trips = affected["train"][~affected["exact"]].tolist()
        copies, self.services = split_by_day(edit, affected, self.dates, self._calendar)
        self.trips = copies[copies["planned"]]
        self.block_ids = self._block_ids()
        self.trips = self.trips.assign(
            block=[self.block_ids.get(self.blocks.block.get(key, ""), "") for key in _keys(self.trips)]
        )
        trips = edit.table("trips.txt")
        blocks = trips["trip_id"].map(self.trips.set_index("copy")["block"])
        edit.replace("trips.txt", trips.assign(block_id=blocks.fillna(trips["block_id"])))
        through = self.blocks.between_trips({(each.trip, each.next_trip) for each in through_of(scenario)})
        self.link_losses = link_trips(edit, self.trips, self.blocks, through)
        self.unplanned = len(
            {*_keys(scenario.trips()), *legs}.intersection(_keys(offered[~offered["planned"]]))
        )

    def losses(self) -> list[str]:
        """What neither GTFS nor TODS carries."""
        first, last = self.dates[min(self.dates)][0], self.dates[max(self.dates)][-1]
        when = (
            f"{first}"
            if first == last
            else f"{counted(len(self.dates) * len(self.dates[1]), 'date')} from {first} to {last}"
        )
        losses = [f"The blocks hold on {when}; all other dates are as in the input."]
        runs = self.blocks.runs
        if doubles := sum(len(units) > 1 for units in self.blocks.units.values()):
            losses.append(
                f"Several units share {counted(doubles, 'run')}, but a trip has one block: its front unit's. "
                "The other units' blocks have gaps there; only the linked trips show where they go."
            )
        if changing := self.blocks.changing:
            lost = sum(key not in self.blocks.block for key in changing)
            losses.append(
                f"Units join or leave {counted(len(changing), 'trip')} on the way, which a feed can't say; "
                "such a trip is in the block of a unit that runs all of it"
                + f", and {lost:,} with no such unit are in none" * bool(lost)
                + "."
            )
        if portions := sum(bool(row.coupled_with) for row in runs.values()):
            losses.append(f"That {counted(portions, 'trip')} run coupled for part of the way is not carried.")
        written = set(_keys(self.trips))
        if missing := [key[0] for key, row in runs.items() if row.activity == "trip" and key not in written]:
            losses.append(
                f"Left out, as the feed lacks them at these times: {counted(len(missing), 'trip')} "
                f"({some(missing)})."
            )
        if self.unplanned:
            losses.append(
                f"The feed keeps {counted(self.unplanned, 'trip')} that the plan cancels or retimes."
            )
        losses += self.link_losses.lines()
        if loose := self.headway_trips:
            losses.append(
                f"Headway service (exact_times 0) became {counted(len(loose), 'trip')} with exact times "
                f"({some(loose, 3)}), as a block needs them."
            )
        if self.plan.duties["services"].map(len).any():
            losses.append("Services are not carried.")
        return losses

    def _read_trips(self, first: date | None) -> tuple[pd.DataFrame, date]:
        """The feed's trips on the plan's dates, and the first of those."""
        week = self.timeline.settings.horizon == "week"
        if dates := self.timeline.settings.dates:
            return self._dated_trips(dates), dates.first
        if week and not first:
            raise InputError("say with --week which week of the feed the plan is for")
        return self._offered(Timetable(week=str(first)) if week else Timetable(date=str(first or "")))

    def _dated_trips(self, dates: Dates) -> pd.DataFrame:
        """With an allocation's day numbers, from each week in which it has a trip."""
        days = {day for _, day in self.timeline.roster.trips}
        weeks = []
        for monday in sorted({day - dates.of(day).weekday() for day in days}):
            trips, _ = self._offered(Timetable(week=str(dates.of(monday))))
            weeks.append(trips.assign(day=trips["day"] + monday - 1))
        if not weeks:
            raise InputError("the allocation has no trip to put into the feed")
        return pd.concat(weeks, ignore_index=True)

    def _offered(self, options: Timetable) -> tuple[pd.DataFrame, date]:
        interpretation = replace(self.plan.interpretation, duplicates=True, through=False)
        imported = read_gtfs_trips(self.edit.feed.path, options, interpretation, Inspection())
        assert imported.first_date
        trips = imported.rows.drop_duplicates(["train", "day"])
        return trips, imported.first_date

    def _with_planned(self, trips: pd.DataFrame, first: date) -> pd.DataFrame:
        """Those that the plan runs at the same times are `planned`."""
        times = {key: (row.departure, row.arrival) for key, row in self.blocks.runs.items()}
        offered = zip(trips["departure"].tolist(), trips["arrival"].tolist(), strict=True)
        planned = [times.get(key) == time for key, time in zip(_keys(trips), offered, strict=True)]
        if not any(planned):
            message = f"has none of the plan's trips on {first}; is it the feed that was planned?"
            raise InputError(Fault(message, self.edit.feed.path.name))
        return trips[["train", "day", "trip_id", "service_id", "block_id", "exact"]].assign(planned=planned)

    def _dates(self, trips: pd.DataFrame, first: date, until: date | None) -> dict[int, list[date]]:
        """The planned horizon, and each later one that ends by `until` and has all of its trips."""
        days, starts = self.timeline.settings.days, [first]
        if until and not self.timeline.cyclic:
            raise InputError(
                "the plan of an exception horizon or an allocation does not repeat; leave out --until"
            )
        if until and not first <= until <= first + LONGEST_REPETITION:
            raise InputError(f"--until must lie between {first} and {first + LONGEST_REPETITION}")
        if until:
            running = cache(self._calendar.services_on)
            needed = {day: set(trips["service_id"][trips["day"] == day + 1]) for day in range(days)}
            later = (first + timedelta(ahead) for ahead in range(days, (until - first).days - days + 2, days))
            starts += [
                start
                for start in later
                if all(services <= running(start + timedelta(day)) for day, services in needed.items())
            ]
        planned = sorted({*range(1, days + 1), *(day for _, day in self.blocks.runs)})
        return {day: [start + timedelta(day - 1) for start in starts] for day in planned}

    def _block_ids(self) -> dict[str, str]:
        """The duties' names, unless trips that keep their blocks use one of them."""
        taken, prefix = set(self.edit.table("trips.txt")["block_id"]), ""
        while any(prefix + duty in taken for duty in self.timeline.duties):
            prefix += "railrota-"
        return {duty: prefix + duty for duty in self.timeline.duties}


def gtfs_losses(feed: BlockedFeed) -> list[str]:
    losses = feed.losses()
    if empty := sum(row.activity == "empty" for row in feed.blocks.runs.values()):
        losses.append(f"GTFS has no place for the plan's {counted(empty, 'empty run')}; TODS has.")
    return [*losses, "Unit types, depot stays and the duty that a unit takes up next are not carried."]


def _keys(trips: pd.DataFrame) -> list[TripKey]:
    return list(zip(trips["train"].tolist(), trips["day"].tolist(), strict=True))
