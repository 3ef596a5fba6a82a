"""A file's bytes to sheets of text cells."""
