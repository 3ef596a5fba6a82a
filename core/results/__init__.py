"""The result tables of railram.duckdb, declared once."""
