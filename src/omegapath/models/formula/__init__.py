"""The formula language. Its text is parsed into trees, and is never given to `eval`."""
