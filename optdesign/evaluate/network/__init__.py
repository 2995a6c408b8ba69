"""In: a network and its layout. Out: its design. Each link is evaluated as a line, between its junctions' pressures."""
