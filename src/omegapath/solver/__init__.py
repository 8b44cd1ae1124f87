"""Python drivers of the engine: certified solves, deletions and repairs."""
