"""The difference between any two plans: trips, connections, compositions, services, units and cost."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import isnan, nan
from pathlib import Path

import pandas as pd

from data_contracts import difference as tables
from railrota.plan.changes import BOOKED_KINDS, KINDS, Change, booked_changes, find_changes
from railrota.plan.folder import replace_files
from railrota.plan.frames import frame_of
from railrota.plan.plan import Plan
from railrota.plan.recognition import Recognition, Timing, timings_of
from railrota.plan.roster import Roster, TripKey
from railrota.plan.spelling import respelt
from railrota.plan.succession import in_force
from railrota.scenario import Scenario, Settings
from railrota.tables.cells import format_time
from railrota.tables.output import table_csv


@dataclass(frozen=True, eq=False)
class Difference:
    """Four frames, with the columns declared in `data_contracts.difference`, and the plans compared."""

    before: Plan
    after: Plan
    trips: pd.DataFrame
    changes: pd.DataFrame
    units: pd.DataFrame
    costs: pd.DataFrame

    @property
    def counts(self) -> dict[str, int]:
        """The changes of each kind, as re-planning counts them."""
        kinds = Counter(self.changes["kind"])
        return {kind: kinds[kind] for kind in (*KINDS, *BOOKED_KINDS) if kind in KINDS or kinds[kind]}

    def text(self, most: int | None = 10) -> str:
        """An account for a planner, with at most so many lines under each heading."""
        before, after = self.before, self.after
        trips = Counter(self.trips["change"])
        lines = [
            f"Cost: {_move(before.objective, after.objective)}",
            f"Units: {_move(before.duties['duty'].nunique(), after.duties['duty'].nunique())}",
            f"Empty km: {_move(before.empty_km, after.empty_km)}",
            "Trips: " + ", ".join(f"{trips[each]:,} {each}" for each in tables.TRIPS["change"].choices),
            "Changes: " + ", ".join(f"{count:,} {kind}" for kind, count in self.counts.items()),
            f"Units affected: {(self.units['plan'] == 'after').sum():,}",
        ]
        week = (before.duties["day"] > 1).any() or (after.duties["day"] > 1).any()
        sections = [(f"Trips {change}", rows) for change, rows in self.trips.groupby("change", sort=False)]
        sections += [
            (f"Changed {str(kind).replace('_', ' ')}s", rows)
            for kind, rows in self.changes.groupby("kind", sort=False)
        ]
        for heading, rows in sections:
            lines += ["", heading]
            for train, day, what, duties in rows[["train", "day", "what", "duties"]].to_numpy()[:most]:
                lines.append(
                    f"  {train}{f' on day {day}' if week else ''}: {what} (duty {', '.join(duties)})"
                )
            if most is not None and len(rows) > most:
                lines.append(f"  and {len(rows) - most:,} more")
        return "\n".join(lines) + "\n"

    def files(self) -> dict[str, str | bytes]:
        frames = {
            tables.TRIPS: self.trips,
            tables.CHANGES: self.changes,
            tables.UNITS: self.units,
            tables.COSTS: self.costs,
        }
        files: dict[str, str | bytes] = {table.file: table_csv(rows, table) for table, rows in frames.items()}
        return files | {tables.TEXT: self.text(most=None)}

    def write(self, folder: str | Path) -> None:
        replace_files(Path(folder), self.files())


def difference(before: Plan, after: Plan, scenario: Scenario | None = None) -> Difference:
    """Compare two plans. The later one's `scenario` supplies the window and neighbours of recognition."""
    stations = (
        scenario.stations["station"] if scenario else {*after.duties["origin"], *after.duties["destination"]}
    )
    if after.replanning:
        before = in_force(before, after.replanning)[1]
    before = _on_the_dates_of(respelt(before, stations), after)
    old, new = Roster(before.duties), Roster(after.duties)
    old_trips, new_trips = timings_of(before.duties), timings_of(after.duties)
    recognition = Recognition.of(scenario) if scenario else Recognition()
    # Trips that don't run take part in recognition too, as they do in re-planning.
    timetable = {trip.key: trip for trip in (timings_of(scenario.trips()) if scenario else []) + new_trips}
    recognised = recognition.match(list(timetable.values()), old_trips)
    exception = after.replanning.exception if after.replanning else new.has_starts
    oriented = scenario is None or bool((scenario.stations["orientation"] != "").any())
    found = find_changes(old, new, recognised, exception=exception, oriented=oriented)
    week = any(row.day > 1 for row in new.rows)
    settings = (
        scenario.settings
        if scenario
        else Settings(
            horizon="week" if week else "day", dates=after.allocation.dates if after.allocation else None
        )
    )
    booked = booked_changes(
        old, new, recognised, settings, set(scenario.slots["service"]) if scenario else ()
    )
    return difference_of(before, after, recognised, [*found, *booked], exception)


def _on_the_dates_of(before: Plan, after: Plan) -> Plan:
    """Of two allocations, the earlier one's rows from the later one's first date, with its day numbers."""
    if not (before.allocation and after.allocation):
        return before
    days = before.duties["day"] + (before.allocation.dates.first - after.allocation.dates.first).days
    kept = (days >= 1) | (before.duties["activity"] == "start")
    return replace(before, duties=before.duties.assign(day=days)[kept.fillna(True)])


def difference_of(
    before: Plan, after: Plan, recognised: Mapping[TripKey, TripKey], found: Iterable[Change], exception: bool
) -> Difference:
    """With these changes. In an `exception` a duty of the same name belongs to the same unit."""
    old, new, order = Roster(before.duties), Roster(after.duties), (*KINDS, *BOOKED_KINDS)
    changes = sorted(found, key=lambda each: (order.index(each.kind), each.row.day, each.row.departure or 0))
    trips = frame_of(
        tables.TRIPS, _trips(old, new, timings_of(before.duties), timings_of(after.duties), recognised)
    )
    return Difference(
        before,
        after,
        trips,
        frame_of(tables.CHANGES, map(_described, changes)),
        frame_of(tables.UNITS, _units(old, new, trips, changes, exception)),
        frame_of(tables.COSTS, _costs(before, after)),
    )


def _trips(
    old: Roster,
    new: Roster,
    old_trips: list[Timing],
    new_trips: list[Timing],
    recognised: Mapping[TripKey, TripKey],
) -> Iterator[tuple]:
    def row(change: str, trip: Timing, was: Timing | None, plan: Roster) -> tuple:
        earlier = (was.train, *was[2:]) if was else ("", "", nan, "", nan)
        duties = tuple(row.duty for row in plan.trips[trip.key])
        return change, *trip, *earlier, duties, _alteration(was, trip) if was else _way(trip)

    earlier = {trip.key: trip for trip in old_trips}
    new_trips = sorted(new_trips, key=_in_time)
    kept = {trip: earlier.pop(recognised[trip.key]) for trip in new_trips if trip.key in recognised}
    yield from (row("added", trip, None, new) for trip in new_trips if trip not in kept)
    yield from (row("dropped", trip, None, old) for trip in sorted(earlier.values(), key=_in_time))
    yield from (row("changed", trip, was, new) for trip, was in kept.items() if trip != was)


def _in_time(trip: Timing) -> tuple:
    return trip.day, trip.departure, trip.train


def _way(trip: Timing) -> str:
    return f"{trip.origin} {format_time(trip.departure)} to {trip.destination} {format_time(trip.arrival)}"


def _alteration(was: Timing, trip: Timing) -> str:
    renamed = [f"renamed from {was.train}"] * (was.train != trip.train)
    moved = [f"{_way(trip)} instead of {_way(was)}"] * (was[2:] != trip[2:])
    return "; ".join(renamed + moved)


def _described(change: Change) -> tuple:
    before, after = change.before, change.after
    what = {
        "connection": f"goes on to {after}" + f" instead of {before}" * bool(before),
        "composition": f"runs as {after} instead of {before}",
        "service": f"{after} added" if after else f"{before} dropped",
        "rotation": f"moves from the earlier rotation {before} to {after}",
        "empty_run": f"runs {after}, which was not booked",
        "stabling": f"is stabled at {after} instead of {before}",
        "slot": f"has {after} instead of {before}",
    }
    return change.kind, *change.row.key, change.duties, before, after, what[change.kind]


def _units(
    old: Roster, new: Roster, trips: pd.DataFrame, changes: list[Change], exception: bool
) -> Iterator[tuple]:
    concerned = Counter((duty, "after") for change in changes for duty in change.duties)
    for change, duties in zip(trips["change"], trips["duties"], strict=True):
        for duty in duties:
            # Only in an exception does a duty of the same name belong to the same unit.
            same_unit = exception and duty in new.duties
            concerned[duty, "before" if change == "dropped" and not same_unit else "after"] += 1
    for plan, roster in (("after", new), ("before", old)):
        for duty, rows in roster.duties.items():
            if concerned[duty, plan]:
                yield duty, plan, rows[0].unit_type, concerned[duty, plan]


def _costs(before: Plan, after: Plan) -> Iterator[tuple]:
    for item in dict.fromkeys([*before.costs, *after.costs]):
        old, new = (plan.costs.get(item, 0.0) if plan.costs else nan for plan in (before, after))
        yield item, old, new, round(new - old, 6)
    old, new = (nan if plan.objective is None else plan.objective for plan in (before, after))
    yield "total", old, new, round(new - old, 6)


def _move(before: float | None, after: float | None) -> str:
    old, new = (nan if figure is None else round(figure, 1) for figure in (before, after))
    told = ["not stated" if isnan(figure) else f"{figure:,.1f}".removesuffix(".0") for figure in (old, new)]
    change = "" if isnan(new - old) or new == old else f" ({f'{new - old:+,.1f}'.removesuffix('.0')})"
    return f"{told[0]} before, {told[1]} after{change}"
