"""From bytes to a sheet of cells: a module for each kind of file."""
