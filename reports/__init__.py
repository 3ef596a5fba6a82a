"""Published tables to documents."""
