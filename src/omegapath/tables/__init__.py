"""Read a table as people save it, and never guess in silence. Internal.

`files` turns bytes into sheets of cells, `layout` finds the table on a sheet, and `values` says
what a column's cells mean.
"""

from omegapath.tables.files import read_table
from omegapath.tables.model import Column, Dialect, Table, TableError, listing
from omegapath.tables.values import Values

__all__ = ["Column", "Dialect", "Table", "TableError", "Values", "listing", "read_table"]
