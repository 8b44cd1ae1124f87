"""Say what the cells of a column mean."""
