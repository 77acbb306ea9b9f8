"""The dated fleet: what an allocation is asked. The checker and the solver both start from these facts."""

from railrota.dated.scenario import DatedScenario, as_allocated, lay_out_dates

__all__ = ["DatedScenario", "as_allocated", "lay_out_dates"]
