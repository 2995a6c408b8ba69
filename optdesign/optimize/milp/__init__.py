"""In: `Choices`.
Out: the same problem as a Pyomo model, and the plan and bound that a solver finds for it."""
