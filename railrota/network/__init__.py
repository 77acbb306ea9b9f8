"""The scenario as arrays, and what a turn, a stand and an empty run may be, for every solver."""
