"""Whole flows from the relaxation, by rapid branching."""
