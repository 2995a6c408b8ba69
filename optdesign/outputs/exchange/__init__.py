"""In: one design. Out: a file for another program: EPANET, a drawing or a map."""
