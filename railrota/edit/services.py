"""The services of the stands that an edit changes: taken out, and put back where they fit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railrota.edit.gaps import Gap
from railrota.edit.passages import Passage, Stop
from railrota.network.by_name import RulesByName
from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.plan.rows import duration
from railrota.scenario import DAY, Settings
from railrota.tables.cells import format_time

Booked = dict[str, int | None]  # a stand's services, and when each begins on its gap's clock


class LooseService(NamedTuple):
    """A service that a unit had at `station`, and may have in any stand of these gaps.

    `begins` is its booked time since the horizon began, if it has one.
    """

    name: str
    station: str
    begins: int | None
    gaps: tuple[Gap, ...]


def services_of(row: Row, gaps: tuple[Gap, ...], settings: Settings) -> dict[str, LooseService]:
    midnight, times = (row.day - 1) * DAY - settings.day_starts, service_times(row)
    return {
        name: LooseService(name, row.destination, midnight + times[name] if times else None, gaps)
        for name in row.services
    }


def services_in(gap: Gap, settings: Settings, others: Sequence[Gap] = ()) -> list[LooseService]:
    """Those that the gap has now. An idle row may repeat the services of the stand that it prolongs."""
    stands: list[dict[str, LooseService]] = []
    for row in (gap.before, *(row for _, row in gap.inside)):
        if row.activity != "idle":
            stands.append({})
        for name, service in services_of(row, (gap, *others), settings).items():
            if name not in stands[-1] or service.begins is not None:
                stands[-1][name] = service._replace(station=service.station or gap.before.destination)
    return [service for stand in stands for service in stand.values()]


def with_services(
    chosen: Mapping[Gap, Passage], services: Sequence[LooseService], rules: RulesByName, settings: Settings
) -> tuple[dict[Gap, Passage], int]:
    """Each service goes to a stand with time for it, at its old station and time if possible.

    Also gives the number of those that fit nowhere.
    """
    booked = {gap: [Booked() for _ in passage] for gap, passage in chosen.items()}
    lost = 0
    for service in services:
        name = service.name
        fitting = [
            (stop.row.destination != service.station, _kept_time(service, stop, rules, settings), own)
            for gap in service.gaps
            for stop, own in zip(chosen[gap], booked[gap], strict=True)
            if name not in own
            and rules.does_service(stop.row.destination, name)
            and rules.service_time([*own, name]) <= stop.stand
        ]
        if fitting:
            _, begins, own = min(fitting, key=lambda each: (each[0], each[1] is None))
            own[name] = begins
        lost += not fitting
    passages = {
        gap: tuple(_serviced(stop, own, settings) for stop, own in zip(passage, booked[gap], strict=True))
        for gap, passage in chosen.items()
    }
    return passages, lost


def _kept_time(service: LooseService, stop: Stop, rules: RulesByName, settings: Settings) -> int | None:
    if service.begins is None or stop.row.destination != service.station:
        return None
    arrives = stop.clock + duration(stop.row)
    wait = (service.begins - arrives) % settings.period
    return arrives + wait if wait + rules.service_time([service.name]) <= stop.stand else None


def _serviced(stop: Stop, booked: Booked, settings: Settings) -> Stop:
    """A row gives the times of all its services, or of none."""
    row = stop.row
    midnight = stop.clock - (row.departure or 0) if row.is_run else (row.day - 1) * DAY - settings.day_starts
    times = [begins - midnight for begins in booked.values() if begins is not None]
    written = tuple("-" * (time < 0) + format_time(abs(time)) for time in times if len(times) == len(booked))
    return stop._replace(row=row._replace(services=tuple(booked), services_at=written))
