"""Certified paths in λ and in τ."""
