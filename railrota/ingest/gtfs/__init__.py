"""Reads the rail trips of a GTFS feed."""
