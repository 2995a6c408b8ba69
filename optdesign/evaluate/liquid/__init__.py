"""A water, sewage or slurry line: its pressures in flow and at rest, its pumps and its valves. Start at `line`."""
