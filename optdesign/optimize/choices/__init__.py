"""In: a problem, of liquid or of gas.
Out: `Choices`, arrays over a grid of blocks, and the way from a plan on that grid back to a layout."""
