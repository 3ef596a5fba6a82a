"""The published tables of records, and of what became of each row."""
