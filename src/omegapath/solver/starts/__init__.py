"""Guesses that spare the descent most of its pivots. None has to be right."""
