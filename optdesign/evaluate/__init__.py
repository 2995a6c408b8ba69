"""In: a problem and a layout. Out: its design, with pressures, limits and cost. It knows nothing of the optimiser.

`liquid`, `gas` and `surge` hold the physics of a line, and `network` joins lines into a tree. Limits and cost lie here.
"""
