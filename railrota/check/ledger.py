"""Where the rules enter what they find: faults, costs, and rules broken at a price."""

from math import isfinite

# Sums of fractions that meet a limit exactly must not fail on their last bit.
SLACK = 1e-6

ITEMS = (
    "units",
    "trips",
    "triples",
    "lost_revenue",
    "portions",
    "empty_runs",
    "splits_and_joins",
    "depot_moves",
    "turns",
    "irregularity",
    "missions",
    "cancellations",
    "services",
    "shifts",
    "diagrams",
    "knock_on",
    "soft_maintenance_km",
    "soft_restaurant",
    "soft_orientation",
    "soft_handover",
    "open_duties",
    "connection_changes",
    "composition_changes",
    "service_changes",
    "rotation_changes",
    "empty_run_changes",
)


class Ledger:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self.violations: list[str] = []
        self.notes: list[str] = []
        self.costs = dict.fromkeys(ITEMS, 0.0)

    def fault(self, rule: str, message: str) -> None:
        self.faults.append(f"{rule}: {message}")

    def charge(self, item: str, amount: float) -> None:
        self.costs[item] += amount

    def breach(self, rule: str, message: str, item: str, price: float, times: float = 1) -> None:
        """A rule that a `[soft]` price may make breakable."""
        if isfinite(price):
            self.charge(item, price * times)
            self.violations.append(f"{rule}: {message}")
        else:
            self.fault(rule, message)

    @property
    def total(self) -> float:
        return round(sum(self.costs.values()), 6)
