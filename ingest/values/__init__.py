"""From the text of cells to numbers, days and times."""
