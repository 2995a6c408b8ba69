"""In: the cheapest line in steady flow. Out: the cheapest line found that also holds in a simulation of surge,
with its protection."""
