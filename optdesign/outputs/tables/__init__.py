"""In: a result. Out: tables that the terminal, the report and the workbook all show."""
