"""In: the path of a file. Out: its text, or its sheets of cells. It knows nothing of pipelines."""
