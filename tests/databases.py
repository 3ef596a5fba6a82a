"""Sets up a source that is a database, and pulls from it."""

import datetime as dt
import socket
from urllib.parse import quote

import pyarrow.parquet as pq
import pytest

import railram
from railram.core.folder import Folder
from railram.core.settings import parse_settings
from railram.ingest.sources.pull import pull
from railram.storage.ledger import Ledger

PASSWORD = "s3cret p@ss/word"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def url(port, password=PASSWORD):
    return f"postgresql+psycopg://ram:{quote(password, safe='')}@127.0.0.1:{port}/postgres"


def source(project, query="SELECT * FROM log", **keys):
    own = {"name": "fracas", "records": "failures", "query": query, "url_env": "FRACAS_URL"}
    project.sources["fracas"] = own | keys
    return project


def pulls(project, query="SELECT * FROM log", times=1, **keys):
    """Return the rows of each of some pulls in a row, without the rest of a run."""
    folder = Folder(source(project, query, **keys).save())
    [own] = [one for one in parse_settings(folder.settings.read_text("utf-8")).sources if one.query]
    ledger, now = Ledger.read(folder), dt.datetime.now(dt.UTC).replace(tzinfo=None)
    folder.scratch.mkdir(parents=True, exist_ok=True)
    return [pq.read_table(pull(folder, own, ledger, now).path).to_pylist() for _ in range(times)]


def fault(project, query="SELECT * FROM log", **keys):
    with pytest.raises(railram.RailramError) as refused:
        pulls(project, query, **keys)
    return refused.value
