"""How each duty of an exception opens: its `start` row, and after a disruption the runs that have left."""

from collections.abc import Container, Iterator, Mapping
from itertools import pairwise, takewhile

from railrota.errors import InputError
from railrota.netgraph.through import through_of
from railrota.network.network import Network
from railrota.network.rules import turn_time
from railrota.plan.form import service_times
from railrota.plan.roster import Roster, Row, TripKey
from railrota.plan.rows import (
    TRIP_FACTS,
    as_run,
    duration,
    in_duty,
    leaves,
    midnight,
    standing,
    written_times,
)
from railrota.replan.templates import services_after
from railrota.scenario import Scenario


def in_new_timetable(
    scenario: Scenario, reference: Roster, recognised: Mapping[TripKey, TripKey]
) -> dict[Row, Row]:
    """The reference's runs that are still there, with the names, stations and times that they have now."""
    columns = [*TRIP_FACTS, "earlier", "later"]
    trips = {
        recognised[key]: trip
        for trip in (
            dict(zip(columns, cells, strict=True)) for cells in scenario.trips()[columns].to_numpy().tolist()
        )
        if (key := (trip["train"], trip["day"])) in recognised
    }
    renamed = {}
    for row in reference.rows:
        if row.activity != "trip":
            renamed[row] = row
        elif row.key in trips:
            partner = trips.get((row.coupled_with, row.day))
            renamed[row] = as_run(row, trips[row.key])._replace(
                coupled_with=partner["train"] if partner else ""
            )
    return renamed


def openings(
    network: Network, reference: Roster, recognised: Mapping[TripKey, TripKey], until: int
) -> dict[str, list[Row]]:
    """The last row of each has the stand that the reference planned there, which is open again."""
    scenario, settings = network.scenario, network.scenario.settings
    frozen = {
        old: new
        for old, new in in_new_timetable(scenario, reference, recognised).items()
        if old.is_run and max(leaves(old, settings), leaves(new, settings)) < until
    }
    left = {new.key for new in frozen.values()}
    opened = {}
    for duty, rows in reference.duties.items():
        runs = [frozen[row] for row in rows if row in frozen]
        # A portion whose partner has yet to leave may still meet it, or not.
        runs = [run if (run.coupled_with, run.day) in left else run._replace(coupled_with="") for run in runs]
        rows = [_start(scenario, reference, duty), *runs]
        opened[duty] = [*(_with_times_that_fit(network, *pair) for pair in pairwise(rows)), rows[-1]]
    through = {(each.trip, each.next_trip) for each in through_of(scenario)}
    if faults := [fault for rows in opened.values() for fault in _breaks(network, rows, through)]:
        raise InputError("\n".join(faults))
    return opened


def _start(scenario: Scenario, reference: Roster, duty: str) -> Row:
    first, stations = reference.duties[duty][0], scenario.stations
    if first.activity == "start":
        return first
    if last := next((row for row in reference.backward(duty) if row.is_run), None):
        row = standing("start", last.destination, last.then, tuple(sorted(services_after(reference, [last]))))
        row = row._replace(services_at=_times_before(scenario, reference, duty, last, row.services))
    else:
        any_depot = next(iter(stations.loc[stations["depot"], "station"]), "")
        row = standing("start", first.origin or first.destination or any_depot, "depot")
    return in_duty(row, first.rotation, duty, first.next_duty, first.unit_type)


def _times_before(
    scenario: Scenario, reference: Roster, duty: str, last: Row, services: tuple[str, ...]
) -> tuple[str, ...]:
    """Of the services after the unit's last run before the horizon, on the clock of a `start` row."""
    settings, times = scenario.settings, service_times(last)
    horizons = 1 + sum(1 for _ in takewhile(lambda row: not row.is_run, reference.backward(duty)))
    ahead = midnight(last, settings) - horizons * settings.period + settings.day_starts
    return written_times(ahead + times[name] for name in services) if times.keys() >= set(services) else ()


def _with_times_that_fit(network: Network, row: Row, following: Row) -> Row:
    """The timetable may have changed round a stand that is over."""
    settings, services = network.scenario.settings, network.services
    lasts = dict(zip(services.names, services.duration.tolist(), strict=True))
    last = leaves(following, settings) - midnight(row, settings)
    fit = all(
        (row.arrival or start) <= start <= last - lasts.get(name, 0)
        for name, start in service_times(row).items()
    )
    return row if fit else row._replace(services_at=())


def _breaks(network: Network, rows: list[Row], through: Container[tuple[TripKey, TripKey]]) -> Iterator[str]:
    settings, names = network.scenario.settings, network.stations.names

    def has_turned(arrival: Row, run: Row) -> bool:
        gap = leaves(run, settings) - leaves(arrival, settings) - duration(arrival)
        if (arrival.key, run.key) in through:
            return gap >= 0
        return bool(gap >= (turn_time(network, names.index(run.origin)) if run.origin in names else 0))

    for one, run in pairwise(rows):
        if one.destination != run.origin:
            problem = f"is at {one.destination}"
        elif one.is_run and not has_turned(one, run):
            problem = f"has not turned from {one.train} by then"
        else:
            continue
        yield (
            f"{run.train} on day {run.day} has left {run.origin} with the unit of duty {run.duty}, "
            f"which by this timetable {problem}: freeze the plan only until before the first change"
        )
