"""Whole solution paths, as tables with a row for each breakpoint.

`solve` makes those tables, and `stored` reads graphs and curves off them without the solver.
"""
