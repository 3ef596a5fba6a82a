import json
import os
import subprocess

import pytest

OLD_PYTHON = os.environ.get("RAILRAM_TEST_DUCKDB_1_0")
TABLES = """
SELECT schema_name || '.' || table_name, comment FROM duckdb_tables()
UNION ALL SELECT view_name, comment FROM duckdb_views() WHERE NOT internal
"""
READ_EVERYTHING = """
import duckdb, json, sys
db = duckdb.connect(sys.argv[1], read_only=True, config={"autoload_known_extensions": False})
tables = db.execute(sys.argv[2]).fetchall()
read = {t: [comment, len(db.execute(f'FROM {t}').fetchall())] for t, comment in tables}
print(json.dumps([duckdb.__version__, read]))
"""


@pytest.mark.skipif(
    not OLD_PYTHON, reason="RAILRAM_TEST_DUCKDB_1_0 names no Python with DuckDB 1.0"
)
def test_duckdb_1_0_reads_every_row_and_comment(demo):
    done = subprocess.run(
        [OLD_PYTHON, "-I", "-c", READ_EVERYTHING, demo.root / "railram.duckdb", TABLES],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    version, read = json.loads(done.stdout)

    tables = demo.tuples(TABLES)
    assert read["target_failures"][1] > 0
    assert version == "1.0.0"
    assert read == {table: [comment, demo.count(table)] for table, comment in tables}
