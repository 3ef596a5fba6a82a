"""From a sheet of cells to a table of typed rows."""
