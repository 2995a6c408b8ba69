"""In: a problem file with [network], and the files that it names. Out: a `Network`. Start at `build`."""
