"""In: the sweeps of a branch. Out: plans that hold exactly, and a higher bound. Start at `proof`."""
