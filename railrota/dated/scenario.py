"""A scenario laid out on the dates of an allocation, with its vehicles as they start."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from data_contracts import limits
from data_contracts.network import STATIONS
from railrota.dated.calendar import dated_settings, dated_tables
from railrota.dated.clock import departs, moment_at, seconds_at, with_services
from railrota.dated.following import Follower, platform_trains
from railrota.dated.given import (
    Booking,
    Records,
    Report,
    bookings_of,
    given_states,
    reports_of,
    require_known,
    with_wear,
)
from railrota.dated.kept import kept_rows, require_unbroken, start_row
from railrota.dated.limits import lowered_standby, overdue_services, raised_stations, within_max_stay
from railrota.errors import InputError
from railrota.netgraph.expansion import expand_patterns
from railrota.plan.allocation import Allocation, VehicleState
from railrota.plan.plan import Plan
from railrota.plan.recognition import Recognition, timings_of
from railrota.plan.roster import Roster, TripKey
from railrota.plan.roster import Row as DutyRow
from railrota.plan.spelling import new_names, respelt
from railrota.scenario import DAY, Dates, Scenario, Settings
from railrota.tables.parsing import to_frame

NO_VEHICLES = (
    "an allocation needs vehicles: add vehicles.csv, give --previous, or make the list from a cyclic plan "
    "with `railrota vehicles`"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class DatedScenario(Scenario):
    """Times are seconds since the allocation began. Until `opens` nothing is left to decide.

    `kept` has each vehicle's `start` row and its runs that have left by then, the last with the services
    that have begun. `resumed` is where that leaves the vehicles.
    """

    undated: Scenario
    start: dict[str, VehicleState]
    opens: int = 0
    kept: dict[str, list[DutyRow]] = field(default_factory=dict)
    resumed: dict[str, VehicleState] = field(default_factory=dict)
    reports: dict[str, Records] = field(default_factory=dict)  # after the start, by table
    moved: dict[str, list[int]] = field(default_factory=dict)  # when reports put a vehicle somewhere
    bookings: dict[str, list[Booking]] = field(default_factory=dict)
    overdue: dict[str, frozenset[str]] = field(default_factory=dict)
    previous: Roster | None = None  # with these day numbers
    previous_ends: int = 0
    recognised: dict[TripKey, TripKey] = field(default_factory=dict)  # as the previous allocation's
    spent: float = 0.0  # the cost if the vehicles only go to a depot after `kept`, once the checker has said

    @property
    def dates(self) -> Dates:
        assert self.settings.dates
        return self.settings.dates

    def every_trip(self) -> pd.DataFrame:
        """With those of the days before and after."""
        return Scenario.trips(self)

    def trips(self) -> pd.DataFrame:
        trips = self.every_trip()
        leaves = (trips["day"] - 1) * DAY + trips["departure"] - self.settings.day_starts
        return trips[leaves.between(0, self.settings.period - 1)].reset_index(drop=True)

    @cached_property
    def follower(self) -> Follower:
        return Follower(self.undated, self.settings)

    @cached_property
    def last_trips(self) -> dict[str, TripKey | None]:
        """Each vehicle's last trip before `opens`; none in a train whose vehicles had different ones."""
        trips = {vehicle: state.trip for vehicle, state in self.resumed.items()}
        for train in platform_trains(self.resumed.values()):
            if len({state.trip for state in train}) > 1:
                trips |= {state.vehicle: None for state in train}
        return trips

    @property
    def counts(self) -> tuple[int, ...]:
        """When `depots.csv` holds."""
        days = range(self.opens // DAY + 1, self.dates.days + 1)
        daily = self.undated.settings.horizon == "day"
        return tuple(day * DAY for day in days if daily or self.dates.of(day + 1).weekday() == 0)

    def record(self, has_reference: bool) -> Allocation:
        start = tuple(self.start.values())
        return Allocation(self.dates, self.opens, has_reference, bool(self.previous), start, self.reports)


def lay_out_dates(
    scenario: Scenario, dates: Dates, previous: Plan | None = None, frozen_until: str | int = 0
) -> DatedScenario:
    """`frozen_until` is a moment as the tables have it, or seconds. Raises `InputError`."""
    if not 1 <= dates.days <= limits.DAYS.most:
        raise InputError(f"an allocation has from 1 to {limits.DAYS.most} days, not {dates.days}")
    settings = dated_settings(scenario.settings, dates)
    opens = seconds_at(frozen_until, settings) if isinstance(frozen_until, str) else frozen_until
    if frozen_until and previous is None:
        raise InputError("--from keeps what has left in a previous allocation: give that as --previous")
    earlier = _earlier(previous, expand_patterns(scenario), settings, opens) if previous else _Earlier()
    return _laid_out(expand_patterns(scenario), settings, opens, earlier)


def as_allocated(scenario: Scenario, plan: Plan, previous: Plan | None = None) -> DatedScenario:
    """The scenario of an allocation. Without the `previous` one that it had, it starts as it has recorded."""
    record = plan.allocation
    assert record
    if isinstance(scenario, DatedScenario):
        scenario = scenario.undated
    if previous or not record.has_previous:
        return lay_out_dates(scenario, record.dates, previous, record.frozen_until if previous else 0)
    itself = lay_out_dates(scenario, record.dates, plan, record.frozen_until)
    return replace(itself, previous=None, previous_ends=0, recognised={})


@dataclass(frozen=True)
class _Earlier:
    """A previous allocation on this one's clock."""

    roster: Roster | None = None
    start: dict[str, VehicleState] = field(default_factory=dict)
    reports: dict[str, Records] = field(default_factory=dict)
    begins: int = 0
    ends: int = 0


def _earlier(previous: Plan, scenario: Scenario, settings: Settings, opens: int) -> _Earlier:
    record, dates = previous.allocation, settings.dates
    assert dates
    if not (record and previous.found):
        problem = "has no duties" if record else "is no allocation; give a cyclic plan as --reference"
        raise InputError(f"the previous plan {problem}")
    days = (record.dates.first - dates.first).days
    begins, ends = days * DAY, (days + record.dates.days) * DAY
    covers = f"runs from {moment_at(begins, settings)} to {moment_at(ends, settings)}"
    if not begins <= 0 <= ends:
        raise InputError(f"the previous allocation {covers}, and does not cover the start on {dates.first}")
    if not 0 <= opens <= min(ends, settings.period):
        within = f"{moment_at(0, settings)} and {moment_at(min(ends, settings.period), settings)}"
        raise InputError(f"--from must lie between {within}, within both allocations")
    stations = scenario.stations["station"]
    rows = [row._replace(day=row.day + days) for row in Roster(respelt(previous, stations).duties).rows]
    roster, types = Roster(rows), set(scenario.unit_types["unit_type"])
    if lost := [own[0] for own in roster.duties.values() if own[0].unit_type not in types]:
        has = f"has {lost[0].duty} of type {lost[0].unit_type}"
        raise InputError(f"the previous allocation {has}, which unit_types.csv lacks")
    recorded = {state.vehicle: state for state in record.start} or _unrecorded(roster, scenario, record.dates)
    names = new_names({state.station for state in recorded.values()}, set(stations))
    start = {
        vehicle: replace(state.moved(days), station=names.get(state.station, state.station))
        for vehicle, state in recorded.items()
        if vehicle in roster.duties
    }
    if len(start) < len(roster.duties):
        raise InputError(
            "the previous allocation's summary.json does not have the vehicles of its duties.csv"
        )
    return _Earlier(roster, start, record.reports, begins, ends)


def _unrecorded(roster: Roster, scenario: Scenario, dates: Dates) -> dict[str, VehicleState]:
    """An allocation that records no start began as the tables say, or else as its first rows do."""
    settings = dated_settings(scenario.settings, dates)
    vehicles, wear = (
        [row for row in _records(table) if seconds_at(row["reported"], settings) <= 0]
        for table in (scenario.vehicles, scenario.wear)
    )
    given = given_states(vehicles, scenario, settings)
    for vehicle, (row, *_) in roster.duties.items():
        state = VehicleState(vehicle, row.unit_type, row.origin, 0, 0, 0, row.then == "depot", train=vehicle)
        given[vehicle] = with_wear(given.get(vehicle, state), wear, scenario, settings)
    return given


def _records(table: pd.DataFrame) -> Records:
    return [{str(name): cell for name, cell in row.items()} for row in table.to_dict("records")]


def _laid_out(scenario: Scenario, settings: Settings, opens: int, earlier: _Earlier) -> DatedScenario:
    follower, notes = Follower(scenario, settings), list[str]()
    start, later = _start(scenario, follower, earlier)
    reports = reports_of(later, scenario, settings)
    tables: dict[str, Any] = {each.name: getattr(scenario, each.name) for each in fields(Scenario)}
    tables |= dated_tables(scenario, settings, opens) | _for_vehicles(scenario, start.values(), reports)
    tables["settings"] = settings
    dated = DatedScenario(**tables, undated=scenario, start=start, opens=opens)
    kept, recognised = {vehicle: [start_row(state)] for vehicle, state in start.items()}, {}
    if earlier.roster:
        trips = dated.trips()
        old = [row for (row, *_) in earlier.roster.trips.values() if departs(row, settings) >= -DAY]
        new = trips[(trips["day"] - 1) * DAY + trips["departure"] - settings.day_starts < earlier.ends]
        recognised = Recognition.of(scenario).match(timings_of(new), timings_of(_frame(old)))
        kept = kept_rows(start, earlier.roster, trips, recognised, opens, follower)
        require_unbroken(kept, reports, follower)
    resumed, begun = follower.follow(start, kept, opens, reports)
    resumed = within_max_stay(dated, resumed, opens, notes)
    if not opens:
        start, kept = resumed, {vehicle: [start_row(state)] for vehicle, state in resumed.items()}
    for vehicle, rows in kept.items():
        state = resumed[vehicle]
        last = rows[-1] if len(rows) > 1 else start_row(state)
        rows[-1] = with_services(last, begun[vehicle], settings)
    bookings = bookings_of(scenario, settings, resumed, opens)
    overdue: dict[str, frozenset[str]] = {}
    for vehicle, service, how in overdue_services(dated, resumed, bookings, opens):
        overdue[vehicle] = overdue.get(vehicle, frozenset()) | {service}
        notes.append(f"{vehicle} is overdue for {service}: {how}. It runs no trip until it has had that.")
    stations = raised_stations(dated, start, 0, notes)
    return replace(
        dated,
        stations=raised_stations(replace(dated, stations=stations), resumed, opens, notes),
        standby=lowered_standby(dated, resumed, bookings, opens, notes),
        notes=(*scenario.notes, *notes),
        start=start,
        kept=kept,
        resumed=resumed,
        reports=later,
        moved={vehicle: [each.moment for each in own if each.state] for vehicle, own in reports.items()},
        bookings=bookings,
        overdue=overdue,
        previous=earlier.roster,
        previous_ends=earlier.ends,
        recognised=recognised,
    )


def _frame(rows: list[DutyRow]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(DutyRow._fields))


def _start(
    scenario: Scenario, follower: Follower, earlier: _Earlier
) -> tuple[dict[str, VehicleState], dict[str, Records]]:
    """The vehicles at the start, and by table the rows that were reported after it."""
    settings, facts = follower.settings, dict(earlier.reports)
    vehicles, wear = _records(scenario.vehicles), _records(scenario.wear)
    for table, rows in ("vehicles", vehicles), ("wear", wear):
        new = [row for row in rows if row["vehicle"] in earlier.start and row["reported"]]
        new = [row for row in new if seconds_at(row["reported"], settings) > earlier.begins]
        again = {(row["vehicle"], row.get("service"), row["reported"]) for row in new}
        old = facts.get(table, [])
        facts[table] = [
            row for row in old if (row["vehicle"], row.get("service"), row["reported"]) not in again
        ] + new
    others = given_states(
        [row for row in vehicles if row["vehicle"] not in earlier.start], scenario, settings
    )
    if not (fleet := earlier.start | others):
        raise InputError(NO_VEHICLES)
    for row in wear:
        require_known("wear.csv", row["vehicle"], fleet)
    fleet = {vehicle: with_wear(state, wear, scenario, settings) for vehicle, state in fleet.items()}
    if earlier.roster:
        fleet = follower.follow(fleet, earlier.roster.duties, 0, reports_of(facts, scenario, settings), 0)[0]
    later = {
        name: [row for row in rows if seconds_at(row["reported"], settings) > 0]
        for name, rows in facts.items()
    }
    return fleet, {name: rows for name, rows in later.items() if rows}


def _for_vehicles(
    scenario: Scenario, start: Collection[VehicleState], reports: dict[str, list[Report]]
) -> dict[str, pd.DataFrame]:
    """The fleet is given, costs nothing by the day and has no home. It may stand where no train goes now."""
    states = [*start, *(each.state for own in reports.values() for each in own if each.state)]
    stations = scenario.stations
    if lost := sorted({state.station for state in states} - set(stations["station"])):
        stations = pd.concat([stations, to_frame(STATIONS, {"station": lost})], ignore_index=True)
    return {
        "stations": stations.assign(home=False),
        "unit_types": scenario.unit_types.assign(cost_per_day=0.0, available=float("inf")),
        "pools": scenario.pools.assign(available=float("inf")),
    }
