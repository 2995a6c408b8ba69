"""Find the cheapest line and prove how near the optimum it is. docs/optimiser.md tells how the parts fit."""
