"""Read a table as people save it, and never guess in silence. Internal: start at `files`."""
