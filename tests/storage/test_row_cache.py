"""Which changes to a source make its files be parsed again, and which restate a signed pack."""

import pytest
from project import day

from railram.core.folder import Folder
from railram.core.settings import Project, Source
from railram.core.settings.source import Affects
from railram.storage.row_cache import RowCache


@pytest.mark.parametrize(
    ("key", "value", "parsed_again", "restated"),
    [
        ("keep", "asset <> 'test'", True, True),
        ("date_order", "dmy", True, True),
        ("columns", {"asset": "Train"}, True, True),
        ("delivery", "snapshot", False, True),
        ("complete_to", day("2025-06-30"), False, True),
        ("dismiss", [{"file": "a.csv", "line": 2, "reason": "a note"}], False, True),
        ("name", "other", False, False),
        ("files", "elsewhere/*", False, False),
        ("max_retired", "50 %", False, False),
    ],
)
def test_what_a_change_to_a_source_affects(tmp_path, key, value, parsed_again, restated):
    def entry(**changed):
        source = Source(**{"name": "log", "records": "failures", "files": "inbox/*"} | changed)
        cache = RowCache(Folder(tmp_path), Project(start=day("2025-01-01")))
        return cache.entry(source, "a.csv", "0" * 64)

    assert (entry(**{key: value}) != entry()) == parsed_again
    assert (key in Source.keys_affecting(Affects.PARSING, Affects.RECORDS)) == restated


def test_a_databases_query_and_address_are_never_printed_in_a_restatement():
    assert {"query", "url_env"} <= Source.keys_affecting(Affects.DELIVERY)
