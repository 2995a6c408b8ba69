"""In: a problem. Out: whatever takes many runs of the optimiser.
That is alternatives, sensitivity, cost against diameter, and the reason why no line serves."""
