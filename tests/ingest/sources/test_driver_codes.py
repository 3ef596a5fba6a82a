"""Failures to connect, in the form that each driver gives them, raised by a stand-in for it."""

import sqlite3

import pytest
import sqlalchemy as sa
from sqlalchemy.dialects import registry
from sqlalchemy.engine.default import DefaultDialect

from railram.core.errors import PassingFault, RailramError
from railram.core.settings import Source
from railram.ingest.sources.database import Database

DB2 = "[IBM][CLI Driver] {}  실패.  SQLSTATE=08001"


class Failing(DefaultDialect):
    driver = "failing"

    @classmethod
    def import_dbapi(cls):
        return sqlite3


@pytest.mark.parametrize(
    "backend, args, outcome",
    [
        ("postgresql", [{"C": "28P01", "M": "실패"}], "refused"),
        ("postgresql", [{"C": "57P03", "M": "실패"}], "down"),
        ("mssql", ["28000", "[28000] 실패 (18456) (SQLDriverConnect)"], "refused"),
        ("mssql", ["08001", "[08001] 실패 (18486) (SQLDriverConnect); [08001] (0)"], "refused"),
        ("mssql", ["HYT00", "[HYT00] 실패 (0) (SQLDriverConnect)"], "down"),
        ("mssql", ["HY000", "[HY000] 실패 (40613) (SQLDriverConnect)"], "down"),
        ("mssql", [(18456, b"DB-Lib error message 20018")], "refused"),
        ("mssql", [(20009, b"DB-Lib error message 20009")], "down"),
        ("mysql", [1045, "실패"], "refused"),
        ("mariadb", [2003, "실패"], "down"),
        ("mysql", [2013, "실패"], "unknown"),
        ("oracle", ["ORA-01017: 실패"], "refused"),
        ("oracle", ["DPY-6005: 실패\nORA-28000: 실패"], "refused"),
        ("oracle", ["ORA-12541: 실패"], "down"),
        ("db2", [DB2.format("SQL30082N")], "refused"),
        ("ibm_db_sa", ["08001", DB2.format("SQL30082N")], "refused"),
        ("db2", [DB2.format("SQL30081N")], "down"),
        ("other", ["28000", "실패"], "refused"),
        ("other", [2003, "Connection refused"], "unknown"),
        ("other", [], "unknown"),
    ],
)
def test_only_a_server_that_is_down_is_a_passing_fault(monkeypatch, backend, args, outcome):
    def connect(*_, **__):
        raise sqlite3.OperationalError(*args)

    monkeypatch.setattr(Failing, "connect", connect)
    monkeypatch.setitem(registry.impls, f"{backend}.failing", lambda: Failing)
    monkeypatch.setenv("URL", str(sa.URL.create(f"{backend}+failing")))
    source = Source(name="a", records="failures", query="SELECT 1", url_env="URL")
    with pytest.raises(RailramError) as raised, Database(source):
        pass
    assert isinstance(raised.value, PassingFault) == (outcome == "down")
    assert ("refused the login" in str(raised.value)) == (outcome == "refused")
