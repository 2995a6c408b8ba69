"""Frozen data in SI units: the route, the catalogues, the problem, a layout and its evaluated design."""
