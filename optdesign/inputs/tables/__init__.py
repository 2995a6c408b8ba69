"""In: sheets of cells, or a survey's own format. Out: routes, solids, pipes, pumps and loop tests, in SI."""
