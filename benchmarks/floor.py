"""The floor: DuckDB reads a project's CSV files into stored tables, and does nothing else."""

import sys
from pathlib import Path

import duckdb

if __name__ == "__main__":
    project, database = map(Path, sys.argv[1:])
    database.unlink(missing_ok=True)
    with duckdb.connect(database) as db:
        db.execute("SET enable_progress_bar = false")
        for source in sorted((project / "inbox").iterdir()):
            db.execute(f"CREATE TABLE {source.name} AS FROM read_csv(?)", [f"{source}/*.csv"])
