"""Formulas: their syntax, bases and factors, and the coding of columns as terms.

A formula is parsed into trees, and is never given to `eval`.
"""
