"""The Pyomo models: mixed-integer linear programmes with one function for each family of constraints.

`final_model` makes the last choice of every line, and `full_model` holds a whole grid for users' own rules. They
differ in where a section may begin, and share `stations` and `rules`. `index` has the table of symbols.
"""
