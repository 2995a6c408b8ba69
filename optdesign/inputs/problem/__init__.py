"""In: a problem or layout file. Out: a `Problem` or a `Layout`, with what was understood of its files."""
