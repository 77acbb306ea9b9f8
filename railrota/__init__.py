"""railrota plans rolling stock for passenger railways. The names in `__all__` are its public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railrota.version import VERSION as __version__

if TYPE_CHECKING:
    from railrota.api import (
        InputError,
        Plan,
        Scenario,
        allocate,
        check_plan,
        compare_plans,
        export_plan,
        join_allocations,
        list_vehicles,
        lock_plan,
        make_plan,
        move_trips,
        read_plan,
        read_scenario,
        revise_plan,
        simulate_delays,
        swap_units,
        unlock_plan,
        write_plan,
        write_scenario,
    )

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "__version__",
    "allocate",
    "check_plan",
    "compare_plans",
    "export_plan",
    "join_allocations",
    "list_vehicles",
    "lock_plan",
    "make_plan",
    "move_trips",
    "read_plan",
    "read_scenario",
    "revise_plan",
    "simulate_delays",
    "swap_units",
    "unlock_plan",
    "write_plan",
    "write_scenario",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: every solver process imports this package, and needs none of it.
    if name in __all__:
        return getattr(import_module("railrota.api"), name)
    raise AttributeError(f"module 'railrota' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
