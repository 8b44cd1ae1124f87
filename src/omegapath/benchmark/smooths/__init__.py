"""Smooth curves: their held-out loss and time beside qgam, and the coverage of their bands."""
