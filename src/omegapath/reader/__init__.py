"""Read a table as people save it, and never guess in silence. Internal.

`files` turns bytes into sheets of cells, `layout` finds the table on a sheet, and `values` says
what a column's cells mean.
"""
