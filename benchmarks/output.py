"""The output alone: DuckDB copies a project's finished tables into a new file of the same format.

It parses, checks and fits nothing, but its time includes reading those tables back.
"""

import sys
from pathlib import Path

from railram.core.sql import literal
from railram.warehouse.tables import create_as, open_database

if __name__ == "__main__":
    project, database = map(Path, sys.argv[1:])
    database.unlink(missing_ok=True)
    with open_database(database) as db:
        db.execute(f"ATTACH {literal(project / 'railram.duckdb')} AS published (READ_ONLY)")
        for (name,) in db.execute("SHOW TABLES FROM published").fetchall():
            create_as(db, name, f"FROM published.{name}")
