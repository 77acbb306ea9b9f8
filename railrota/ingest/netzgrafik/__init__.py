"""Reads an export of the Netzgrafik-Editor."""
