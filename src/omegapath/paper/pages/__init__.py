"""The pages that show the results: the one-file report, and the article."""
