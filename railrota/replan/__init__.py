"""Planning close to a reference plan: templates, and the two ends of an exception horizon."""

from railrota.replan.carry_over import reference_circulation
from railrota.replan.networks import network_for

__all__ = ["network_for", "reference_circulation"]
