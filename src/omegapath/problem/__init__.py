"""From the caller's arrays to an engine problem, and back."""
