"""Every rule and the cost again, from the scenario and the plan alone: the solver's second opinion."""

from railrota.check.checker import Checker, check
from railrota.check.verdict import Verdict

__all__ = ["Checker", "Verdict", "check"]
