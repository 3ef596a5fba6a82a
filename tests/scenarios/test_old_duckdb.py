import json
import os
import subprocess
import sys

import pytest
from project import even_log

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


ATTACHED = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=True)
db.execute("CREATE TEMP TABLE failures AS FROM failures LIMIT 1")
db.execute(f"ATTACH '{sys.argv[2]}' AS other (READ_ONLY)")
for first, of in (("SELECT 1", ""), ("SELECT 1", "other."), ("USE other", "")):
    try:
        print(db.execute(f"{first}; SELECT count(*) FROM {of}target_failures").fetchall()[0][0])
    except duckdb.Error as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize("python", [sys.executable, OLD_PYTHON], ids=["new", "1.0"])
def test_standings_are_never_read_from_another_files_tables(demo, fleet, python):
    if not python:
        pytest.skip("RAILRAM_TEST_DUCKDB_1_0 names no Python with DuckDB 1.0")
    fleet.deliver("failures", even_log(7))
    fleet.target("mdbf", at_least="1 km")
    files = [one.root / "railram.duckdb" for one in (demo, fleet.run())]

    done = subprocess.run([python, "-c", ATTACHED, *files], capture_output=True, text=True)

    own, attached, used = done.stdout.splitlines()
    assert int(own) == demo.count("internal.standings")
    assert attached == "7" if python == sys.executable else "USE this one first" in attached
    assert used == "7"
