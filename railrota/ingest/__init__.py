"""Scenario folders, workbooks, GTFS feeds and Netzgrafik-Editor exports become a `Scenario`."""

from railrota.ingest.reading import read_scenario

__all__ = ["read_scenario"]
