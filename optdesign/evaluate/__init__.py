"""A given line: its pressures, limits and cost. Nothing here knows of the optimiser."""
