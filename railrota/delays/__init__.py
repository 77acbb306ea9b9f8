"""How delays spread through a plan's turns, couplings and empty runs."""

from railrota.delays.simulation import KnockOn, simulate_delays

__all__ = ["KnockOn", "simulate_delays"]
