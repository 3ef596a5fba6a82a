"""Records, exposure and standing in DuckDB, and publishing."""
