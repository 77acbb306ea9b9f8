"""What an allocation records of itself. Times are seconds since it began, and trips have its day numbers."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from data_contracts.limits import DAYS
from railrota.plan.roster import TripKey
from railrota.scenario import DAY, Dates


class Wear(NamedTuple):
    """`since` is when the stand with the last service ended; None while the vehicle is still in it."""

    km: float = 0.0
    since: int | None = 0


@dataclass(frozen=True)
class VehicleState:
    """The stand that a vehicle is in, or is on its way to. Its end and place are as for leaving by side A."""

    vehicle: str
    unit_type: str
    station: str
    arrives: int
    ready: int  # it leaves no earlier
    free: int  # no further service begins earlier
    in_depot: bool
    marked_end: str = ""
    came_by: str = ""  # `trip` or `empty`; nothing if a table says where it stands
    train: str = ""  # tells the trains apart
    position: int = 1
    units: int = 1  # of that train as it arrived
    trip: TripKey | None = None  # its last one
    wear: dict[str, Wear] = field(default_factory=dict)  # by service; with the km of a run under way

    def moved(self, days: int) -> "VehicleState":
        """On a clock that began so many days earlier."""
        seconds = days * DAY
        wear = {
            name: Wear(km, None if since is None else since + seconds)
            for name, (km, since) in self.wear.items()
        }
        return replace(
            self,
            arrives=self.arrives + seconds,
            ready=self.ready + seconds,
            free=self.free + seconds,
            trip=self.trip and (self.trip[0], self.trip[1] + days),
            wear=wear,
        )


@dataclass(frozen=True)
class Allocation:
    """A plan from another program may have nothing but its `dates`."""

    dates: Dates
    frozen_until: int = 0
    has_reference: bool = False
    has_previous: bool = False
    start: tuple[VehicleState, ...] = ()
    # By table, the rows of `vehicles` and `wear` that were reported after the start.
    reports: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        record = {name: value for name, value in asdict(self).items() if name != "dates"}
        return {"first_date": self.dates.first.isoformat(), "days": self.dates.days, "allocation": record}


def dates_of(summary: dict[str, Any]) -> Dates:
    """Raises ValueError or TypeError unless the summary has a first date and a number of days."""
    days: Any = summary.get("days")
    if isinstance(days, bool) or days not in range(1, DAYS.most + 1):
        raise ValueError(days)
    return Dates(date.fromisoformat(summary["first_date"]), int(days))


def allocation_of(dates: Dates, record: Any) -> Allocation:
    """Raises one of the usual errors if the record is not as `Allocation.summary` wrote it."""
    return Allocation(
        dates,
        int(record.get("frozen_until", 0)),
        bool(record.get("has_reference")),
        bool(record.get("has_previous")),
        tuple(map(_state, record.get("start", ()))),
        {table: list(map(dict, rows)) for table, rows in record.get("reports", {}).items()},
    )


def _state(record: dict[str, Any]) -> VehicleState:
    state = VehicleState(**record)
    wear = {
        name: Wear(float(km), None if since is None else int(since))
        for name, (km, since) in state.wear.items()
    }
    return replace(state, trip=state.trip and (str(state.trip[0]), int(state.trip[1])), wear=wear).moved(0)
