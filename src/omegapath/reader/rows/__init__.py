"""Find the table on a sheet, and account for every line that is not a case."""
