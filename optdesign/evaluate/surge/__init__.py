"""In: a given line with its protection. Out: its pressures after a power failure and as its outlet closes,
against what the pipe may bear."""
