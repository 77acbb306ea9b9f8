"""The services of the stands that an edit changes: taken out, and put back where they fit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railrota.edit.gaps import Gap
from railrota.edit.passages import Passage, Stop
from railrota.network.by_name import RulesByName
from railrota.plan.form import service_times
from railrota.plan.roster import Row
from railrota.plan.rows import duration, midnight, written_times
from railrota.scenario import Settings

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
    since, times = midnight(row, settings), service_times(row)
    return {
        name: LooseService(name, row.destination, since + times[name] if times else None, gaps)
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


class ServiceBooking:
    """Books services round those of the `fixed` rows, which the edit leaves alone."""

    def __init__(self, rules: RulesByName, settings: Settings, fixed: Iterable[Row]) -> None:
        self._rules, self._settings = rules, settings
        self._taken = Counter(
            (each.name, each.station, each.begins % settings.period)
            for row in fixed
            if row.services_at
            for each in services_of(row, (), settings).values()
            if each.begins is not None
        )

    def book(
        self, chosen: Mapping[Gap, Passage], services: Sequence[LooseService]
    ) -> tuple[dict[Gap, Passage], int]:
        """Each service goes to a stand with time for it, at its old station and time if possible.

        Also gives the number of those that fit nowhere.
        """
        booked = {gap: [Booked() for _ in passage] for gap, passage in chosen.items()}
        left = sorted(services, key=lambda service: not self._rules.slotted(service.name))
        for as_booked in True, False:  # none takes the time of another that could have kept it
            left = [each for each in left if not self._place(each, chosen, booked, as_booked)]
        passages = {
            gap: tuple(self._serviced(stop, own) for stop, own in zip(passage, booked[gap], strict=True))
            for gap, passage in chosen.items()
        }
        return passages, len(left)

    def _place(
        self,
        service: LooseService,
        chosen: Mapping[Gap, Passage],
        booked: Mapping[Gap, list[Booked]],
        as_booked: bool,
    ) -> bool:
        name, rules = service.name, self._rules
        stands = [
            (stop, own)
            for gap in service.gaps
            for stop, own in zip(chosen[gap], booked[gap], strict=True)
            if name not in own
            and rules.does_service(stop.row.destination, name)
            and rules.service_time([*own, name]) <= stop.stand
        ]
        for stop, own in sorted(stands, key=lambda each: each[0].row.destination != service.station):
            if service.begins is None and not (as_booked or rules.slotted(name)):
                own[name] = None
                return True
            for begins in self._free_times(service, stop, own, as_booked):
                own[name] = begins
                self._taken[name, stop.row.destination, begins % self._settings.period] += 1
                return True
        return False

    def _free_times(self, service: LooseService, stop: Stop, own: Booked, as_booked: bool) -> Iterator[int]:
        rules, period, name, station = self._rules, self._settings.period, service.name, stop.row.destination
        opens = stop.clock + duration(stop.row)
        closes, length = opens + stop.stand, rules.service_time([name])
        busy = [(at, at + rules.service_time([other])) for other, at in own.items() if at is not None]
        times = sorted([opens, *(ends for _, ends in busy)])
        if rules.slotted(name):
            shunt, slots = rules.shunt_time(station), rules.slots(name, station) * (stop.row.then == "depot")
            opens, closes = opens + shunt, closes - shunt
            free = (start for start, places in slots if self._taken[name, station, start] < places)
            times = sorted(
                at for start in free for at in range(opens + (start - opens) % period, closes, period)
            )
        if as_booked:
            same = [] if service.begins is None else [opens + (service.begins - opens) % period]
            times = [
                at for at in same if station == service.station and (at in times or not rules.slotted(name))
            ]
        for at in times:
            if at + length <= closes and all(ends <= at or at + length <= begins for begins, ends in busy):
                yield at

    def _serviced(self, stop: Stop, booked: Booked) -> Stop:
        """A row gives the times of all its services, or of none."""
        row = stop.row
        since = stop.clock - (row.departure or 0) if row.is_run else midnight(row, self._settings)
        times = [begins - since for begins in booked.values() if begins is not None]
        written = written_times(times) if len(times) == len(booked) else ()
        return stop._replace(row=row._replace(services=tuple(booked), services_at=written))
