"""Which rules a scenario uses, and how a model, a search or a bound declares those that it knows.

Both fail closed. An input that no rule reads is refused, and what has not named a rule is not used with it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from data_contracts.scenario import TABLES
from data_contracts.settings import declared
from data_contracts.table import Column
from railrota.errors import InputError
from railrota.scenario import Scenario


class Rule(StrEnum):
    """What a scenario may ask beyond single units that turn or go to a depot between given trips."""

    COUPLING = "coupled units"
    PORTIONS = "portions"
    EMPTY_RUNS = "empty runs"
    CAPACITY = "depot capacity"
    MIN_STOCK = "min_start"
    MAX_STOCK = "max_start"
    TURN_COSTS = "turn costs"
    FIXED_TURNS = "forced and forbidden turns"
    OPTIONAL_TRIPS = "optional trips"
    MISSIONS = "missions"
    EXCLUSIONS = "exclusions"
    FLEET_LIMITS = "fleet limits"
    ORIENTATION = "orientation"
    REGULARITY = "regularity"
    MAINTENANCE = "maintenance"
    HOME = "home"
    MAX_ROTATION = "max_rotation"
    TEMPLATES = "connection templates"
    ROTATION_TEMPLATES = "rotation templates"
    EXCEPTION = "exception horizon"
    OUTAGES = "units out of service"
    OPEN_ENDS = "duties that may be left open"
    LOCKS = "locked connections"
    VEHICLES = "numbered vehicles"
    THROUGH = "through trains"
    PLATFORMS = "platforms"
    SIDINGS = "siding_length"
    TRACTION = "unit types of empty runs"  # a train with no powered unit is simply not `allowed`
    CLOSURES = "closures"  # for empty runs: a closed trip has no composition
    SLOTS = "slots"
    STANDBY = "standby"
    SHIFTS = "shifts"
    DIAGRAMS = "the price of diagrams"


RuleSet = frozenset[str]

# A flow of compositions knows nothing of these.
UNIT_RULES: RuleSet = frozenset(
    {Rule.MAINTENANCE, Rule.HOME, Rule.MAX_ROTATION, Rule.ROTATION_TEMPLATES, Rule.OUTAGES, Rule.SLOTS}
    | {Rule.VEHICLES, Rule.LOCKS}
)
# Whatever ignores `Network.held` still has valid bounds, and the checker refuses its plans if they break one.
ALWAYS_RELAXED: RuleSet = frozenset({Rule.LOCKS})


@dataclass(frozen=True)
class Support:
    """Its solutions obey the rules that it `keeps`, and pay their prices.

    One that it `relaxes` it ignores or underprices: its bounds still hold, but its solutions may be no plans.
    """

    name: str
    keeps: RuleSet
    relaxes: RuleSet = frozenset()

    @classmethod
    def of(cls, name: str, keeps: str, relaxes: str = "") -> "Support":
        """Each declaration spells its rules out, so that none takes on a new rule unawares."""
        return cls(name, *(frozenset(Rule[rule] for rule in rules.split()) for rules in (keeps, relaxes)))

    def unknown(self, rules: RuleSet) -> list[str]:
        return sorted(rules - self.keeps - self.relaxes - ALWAYS_RELAXED)

    def allows(self, rules: RuleSet) -> bool:
        return not self.unknown(rules)

    def keeps_all(self, rules: RuleSet) -> bool:
        return rules <= self.keeps


# The columns and settings that a network is built from, or that bind no plan.
_TRAIN = (
    "origin destination km days unit_types requires min_seats min_first_seats demand fare max_length "
    "reversals departure_side arrival_side cancel_cost series route pattern earlier later "
    "first_date last_date"
)
READ = {
    "trains": f"train departure arrival number {_TRAIN}",
    "patterns": f"first last every duration {_TRAIN}",
    "stations": "station min_turn max_stay depot shunt_time coupling coupling_time capacity home orientation "
    "platforms siding_length",
    "unit_types": "unit_type family seats first_seats length features cost_per_day cost_per_km available "
    "uses extra_turn powered",
    "pools": "pool available",
    "depots": "station unit_type min_start max_start",
    "deadheads": "origin destination duration km reversals departure_side arrival_side unit_types",
    "turn_costs": "station from_minutes to_minutes cost",
    "turns": "train next_train rule days first_date last_date",
    "maintenance": "service unit_types max_km max_hours duration stations cost per_day",
    "missions": "mission pattern arrives_from arrives_to min_trains target_trains max_trains min_seats "
    "under_cost over_cost critical_under_cost critical_over_cost",
    "mandatory": "train",
    "exclusions": "train other",
    "portions": "kind front rear shared_km",
    "compositions": "composition cost_per_km extra_turn allowed",
    "neighbours": "station other",
    "closures": "origin destination days from to trips first_date last_date",
    "slots": "service station days start count first_date last_date",
    "standby": "station unit_type days from to units first_date last_date",
    "calendar": "date runs_as",
    "vehicles": "vehicle unit_type station ready marked_end place coupled_to position reported",
    "wear": "vehicle service km hours reported",
    "appointments": "vehicle station from until service",
    "rules": "max_units restaurant_km max_rotation",
    "costs": "train_km empty_km coupling decoupling shunt triple irregular diagram shift knock_on",
    "soft": "maintenance_km restaurant orientation handover open_duty",
    "replan": "connection composition service rotation window empty_run",
}
CHOICES_READ = {"", "force", "forbid", "through", "split", "join", "leading", "trailing", "depot", "platform"}


def refuse_unread(scenario: Scenario) -> None:
    if unread := list(_unread(scenario)):
        raise InputError(
            f"no method can plan with {', '.join(unread)}: `railrota check` verifies a plan under them, "
            "but to make one they must be taken out"
        )


def _unread(scenario: Scenario) -> Iterator[str]:
    """Whatever is declared, is not at its default, and is not in `READ`."""
    for name, table in TABLES.items():
        frame = getattr(scenario, name)
        if len(frame) and name not in READ:
            yield table.file
        for column in table.columns if len(frame) and name in READ else ():
            if column.name not in READ[name].split():
                if not _is_default(frame[column.name], column):
                    yield f"{column.name} in {table.file}"
            elif column.choices:
                for choice in sorted(set(frame[column.name]) - CHOICES_READ):
                    yield f"the {column.name} {choice} in {table.file}"
    for name in "rules", "costs", "soft", "replan":
        section = getattr(scenario.settings, name)
        for setting in declared(section):
            if setting.name not in READ[name].split() and getattr(section, setting.name) != setting.default:
                yield f"{name}.{setting.name}"


def _is_default(cells: pd.Series, column: Column) -> bool:
    return all(cell == column.default or cell != cell for cell in cells.unique())
