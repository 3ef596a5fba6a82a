"""The current records, with names respelt, blanks filled and rulings applied."""
