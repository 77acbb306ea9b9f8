"""Schedules, triggers, alerts and the work pool, registered with Prefect from one file of networks."""
