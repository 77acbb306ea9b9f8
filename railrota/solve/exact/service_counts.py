"""How many services a type needs at least, from its km and its units alone."""

from math import inf, isfinite

import numpy as np

from railrota.arrays import FOREVER
from railrota.network.rules import StandKind
from railrota.solve.exact.choices import Choice, Choices
from railrota.solve.exact.gaps import Gaps
from railrota.solve.exact.sparse import Sparse


class ServiceCounts:
    """`count` has a column for each type and service, which pays for them; `over`, for km above the limit."""

    def __init__(self, choices: Choices, columns: dict[Choice, int], sparse: Sparse) -> None:
        network, services = choices.network, choices.network.services
        settings = network.scenario.settings
        self.count: dict[tuple[int, int], int] = {}
        self.over: dict[tuple[int, int], int] = {}
        self.needed: set[tuple[int, int]] = set()  # by every rotation that runs
        moving = all(working.km > 0 for working in choices.workings)
        for unit_type, service in np.argwhere(services.types.T).tolist():
            key, fleet = (unit_type, service), columns[choices.fleets[unit_type]]
            count = self.count[key] = sparse.column(services.cost[service], integer=True)
            if by_km := isfinite(services.max_km[service]):
                terms = [(count, services.max_km[service]), *_km(choices, columns, unit_type)]
                if isfinite(settings.soft.maintenance_km):
                    self.over[key] = sparse.column(settings.soft.maintenance_km)
                    terms.append((self.over[key], 1))
                sparse.row(terms, 0, inf)
            horizons = settings.rules.max_rotation  # the most from one service to the next
            if timed := services.max_seconds[service] < FOREVER:
                stand = _longest_stand(choices.gaps, service)
                horizons = min(horizons, (services.max_seconds[service] + stand) / network.period)
            if timed or (by_km and moving):
                self.needed.add(key)
                if isfinite(horizons):
                    sparse.row([(count, horizons), (fleet, -1)], 0, inf)


def _km(choices: Choices, columns: dict[Choice, int], unit_type: int) -> list[tuple[int, float]]:
    return [
        (column, -choices.workings[number].km)
        for choice, column in columns.items()
        for number, kinds in choice.runs
        for kind in kinds
        if choices.types[kind] == unit_type
    ]


def _longest_stand(gaps: Gaps, service: int) -> int:
    """Of those that a best plan needs for this service."""
    compositions = gaps.network.compositions
    trains = [compositions.units[each] for each in np.unique(compositions.extra_turn, return_index=True)[1]]
    stands = [
        gaps.worth(station, band, kind == StandKind.DEPOT)
        for station in np.flatnonzero(gaps.network.services.stations[service]).tolist()
        for kind in StandKind
        for train in trains
        for band in gaps.bands(station, train, kind)
    ]
    return max([0, *stands, *gaps.network.through.gap.tolist()])
