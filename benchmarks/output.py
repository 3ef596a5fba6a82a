"""The output alone: DuckDB copies a project's finished tables into a new file of the same format.

It parses, checks and fits nothing, but its time includes reading those tables back.
"""

import sys
from pathlib import Path

from railram.core.sql import literal
from railram.warehouse.tables import create_as, open_database

TABLES = """SELECT schema_name || '.' || table_name FROM duckdb_tables()
    WHERE database_name = 'published'"""

if __name__ == "__main__":
    project, database = map(Path, sys.argv[1:])
    database.unlink(missing_ok=True)
    with open_database(database) as db:
        db.execute(f"ATTACH {literal(project / 'railram.duckdb')} AS published (READ_ONLY)")
        db.execute("CREATE SCHEMA internal")
        for (name,) in db.execute(TABLES).fetchall():
            create_as(db, name, f"FROM published.{name}")
