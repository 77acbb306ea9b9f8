"""The settings of `scenario.toml`."""

from dataclasses import dataclass, field, fields, replace
from datetime import date, timedelta
from math import inf
from typing import Any, Literal

from data_contracts.table import Column, Kind

FORMAT = 1
DAY = 86_400
VERSION = Column("format", "whole", "The version of this format. A newer one is refused.", FORMAT)


def _setting(default: Any, description: str, kind: Kind = "number", **details: Any) -> Any:
    return field(default=default, metadata={"column": Column("", kind, description, default, **details)})


def declared(section: Any) -> tuple[Column, ...]:
    """The settings directly in a section, given as its class or as an instance."""
    return tuple(
        replace(each.metadata["column"], name=each.name) for each in fields(section) if each.metadata
    )


def _price(description: str) -> Any:
    return _setting(inf, description, otherwise="a hard rule")


@dataclass(frozen=True)
class Rules:
    max_units: int = _setting(1, "The most units in one composition.", "whole", minimum=1)
    restaurant_km: float = _setting(inf, "A longer trip requires the feature `restaurant`.", unit="km")
    max_rotation: float = _setting(
        inf, "The most horizons until a unit repeats its duty.", "whole", minimum=1
    )


@dataclass(frozen=True)
class Costs:
    train_km: float = _setting(0.0, "For each km of a trip, whatever its composition.")
    empty_km: float = _setting(0.0, "For each km of an empty run.", otherwise="0; 1 without `unit_types`")
    coupling: float = _setting(0.0, "For each joint made.")
    decoupling: float = _setting(0.0, "For each joint undone.")
    shunt: float = _setting(0.0, "For each group that goes into or comes out of a depot.")
    triple: float = _setting(0.0, "For each trip with three units or more.")
    irregular: float = _setting(
        0.0, "For each trip of a week with no regular connection onward. For equal days use `diagram`."
    )
    diagram: float = _setting(0.0, "For each different day's work of a unit.", seldom=True)
    shift: float = _setting(1.0, "For each minute that a trip runs off its time.", seldom=True)
    knock_on: float = _setting(
        0.0, "For each minute of delay that short turns are expected to pass on.", seldom=True
    )


@dataclass(frozen=True)
class Soft:
    """The price of breaking a rule; `inf` keeps it hard."""

    maintenance_km: float = _price("For each km over a service's `max_km`.")
    restaurant: float = _price("For each trip without its restaurant.")
    orientation: float = _price("For each unit that leaves the wrong way round.")
    handover: float = _price("For each duty that another type takes up after an exception.")
    open_duty: float = _setting(
        inf,
        "For each duty of the reference that no unit takes up.",
        otherwise="ten times the type's `cost_per_day`, and at least 10,000",
        seldom=True,
    )

    def open_duty_price(self, cost_per_day: float) -> float:
        return self.open_duty if self.open_duty < inf else max(10 * cost_per_day, 10_000.0)


@dataclass(frozen=True)
class ReplanPrices:
    connection: float = _setting(100.0, "For each unit that connects two recognised trips in a new way.")
    composition: float = _setting(100.0, "For each recognised trip with other types, order or orientation.")
    service: float = _setting(100.0, "For each service added or dropped after a recognised trip.")
    rotation: float = _setting(10.0, "For each unit on a recognised trip outside its reference rotation.")
    window: float = _setting(60.0, "How far an end of a trip may move and still agree.", unit="minutes")
    empty_run: float = _setting(0.0, "For each empty run that the reference doesn't have.", seldom=True)


@dataclass(frozen=True)
class Dates:
    """The days of an allocation. Day 1 is the `first`."""

    first: date
    days: int

    def of(self, day: int) -> date:
        return self.first + timedelta(day - 1)


@dataclass(frozen=True)
class Settings:
    """The content of `scenario.toml`; and the `dates`, once a scenario is laid out for an allocation."""

    name: str = _setting("scenario", "Shown in reports.", "text", otherwise="the folder's name")
    horizon: Literal["day", "week"] = _setting(
        "day", "The plan repeats after one horizon.", "text", choices=("day", "week")
    )
    day_starts: int = _setting(3 * 3600, "Where duties are cut and depot stock is counted.", "time")
    rules: Rules = field(default_factory=Rules)
    costs: Costs = field(default_factory=Costs)
    soft: Soft = field(default_factory=Soft)
    replan: ReplanPrices = field(default_factory=ReplanPrices)
    dates: Dates | None = None

    @property
    def days(self) -> int:
        if self.dates:
            return self.dates.days
        return 7 if self.horizon == "week" else 1

    @property
    def period(self) -> int:
        """The horizon in seconds."""
        return self.days * DAY

    @property
    def cycle(self) -> int:
        """The seconds after which the timetable and every period repeat: with dates, long after the end."""
        return self.period + 30 * DAY * bool(self.dates)


@dataclass(frozen=True)
class Timetable:
    """A GTFS feed or Netzgrafik export, and how to read it. The command line overrides these."""

    file: str = _setting("", "The feed or export, relative to the scenario.", "text")
    date: str = _setting("", "Plan this service day, `YYYY-MM-DD`.", "text", otherwise="a typical day")
    week: str = _setting("", "Plan the seven days from this Monday.", "text")
    min_turn: float = _setting(
        float("nan"),
        "The minimum turn at every station.",
        unit="minutes",
        otherwise="10, or the export's own",
    )
    deadheads: bool = _setting(True, "Estimate empty runs along the timetable's own network.", "flag")
    routes: tuple[str, ...] = _setting((), "Only these routes, by id or name.", "list", otherwise="all")
    agencies: tuple[str, ...] = _setting((), "Only these agencies, by id or name.", "list", otherwise="all")
    service_from: int = _setting(5 * 3600, "Netzgrafik: no train leaves earlier.", "time")
    service_to: int = _setting(23 * 3600, "Netzgrafik: every train leaves before this.", "time")


@dataclass(frozen=True)
class Origin:
    """Where an imported timetable came from. The GTFS export goes back to it."""

    feed: str = _setting("", "The GTFS feed that was imported.", "text")
    first_date: str = _setting("", "The date of day 1.", "text")
    lines: tuple[str, ...] = _setting(
        (), "Metro or tram routes. A plan says whether its units pass between them.", "list", seldom=True
    )


SECTIONS = {
    "rules": Rules,
    "costs": Costs,
    "soft": Soft,
    "replan": ReplanPrices,
    "timetable": Timetable,
    "origin": Origin,
}
