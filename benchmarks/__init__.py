"""Plans, bounds, time and memory of each method, measured through the command line."""
