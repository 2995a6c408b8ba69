"""In: a region of the choices. Out: a lower bound for each cell of it, and what is left under a cutoff."""
