"""Read a table as people save it, and never guess in silence. Internal.

`files` turns bytes into a sheet of cells, by way of `archives` and of one module a format.
`layout` finds the table on the sheet, and accounts for every other line with `notes` and `totals`.
`values` says what a column's cells mean.
"""
