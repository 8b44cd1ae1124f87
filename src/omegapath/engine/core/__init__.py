"""The arrays and the loops that every routine shares."""
