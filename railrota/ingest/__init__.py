"""Scenario folders, workbooks, GTFS feeds and Netzgrafik-Editor exports become a `Scenario`."""

from railrota.ingest.dated import read_for_dates
from railrota.ingest.edited import mark_valid, reader_of, validated
from railrota.ingest.frames import scenario_from_frames, scenario_to_frames
from railrota.ingest.reading import input_files, read_blocks, read_scenario
from railrota.ingest.writing import write_scenario

__all__ = [
    "input_files",
    "mark_valid",
    "read_blocks",
    "read_for_dates",
    "read_scenario",
    "reader_of",
    "scenario_from_frames",
    "scenario_to_frames",
    "validated",
    "write_scenario",
]
