"""In: a result. Out: `report.html`, one file that needs no network and prints as it is."""
