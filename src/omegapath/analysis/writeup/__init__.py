"""The results in words, tables and figures: report.html, and the summary in the terminal."""
