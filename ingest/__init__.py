"""A file to typed rows, and the archive."""
