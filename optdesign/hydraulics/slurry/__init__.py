"""In: a mixture, a bore and a velocity, in SI. Out: a gradient or a deposit velocity, by one method to a module."""
