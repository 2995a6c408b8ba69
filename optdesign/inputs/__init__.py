"""Problem files and tables to the objects of `line`. Units end here."""
