"""The memory that the database of a run may take."""

from contextlib import closing

import pytest

from railram.core.errors import RailramError
from railram.warehouse.queries import value
from railram.warehouse.tables import open_database, release_blocks


@pytest.mark.parametrize("limit", ["", "2GB"])
def test_stored_blocks_are_released_and_the_limit_stays(tmp_path, monkeypatch, limit):
    monkeypatch.setenv("RAILRAM_MEMORY_LIMIT", limit)
    held = "SELECT memory_usage_bytes FROM duckdb_memory() WHERE tag = 'BASE_TABLE'"
    with closing(open_database(tmp_path / "some.duckdb")) as db:
        db.execute("""
            CREATE TABLE stored (n BIGINT USING COMPRESSION uncompressed);
            INSERT INTO stored FROM range(10_000_000);
            CREATE TEMP TABLE working AS FROM range(1_000_000)""")
        before = value(db, "SELECT current_setting('memory_limit')")
        assert value(db, held) > 70e6

        release_blocks(db)

        assert value(db, held) < 35e6
        assert value(db, "SELECT current_setting('memory_limit')") == before
        assert value(db, "SELECT count(*) FROM duckdb_temporary_files()") == 0
        assert value(db, "SELECT sum(n) FROM stored") == 10_000_000 * 9_999_999 // 2


def test_a_limit_that_is_no_amount_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILRAM_MEMORY_LIMIT", "plenty")
    with pytest.raises(RailramError, match='RAILRAM_MEMORY_LIMIT is "plenty"'):
        open_database(tmp_path / "some.duckdb")
