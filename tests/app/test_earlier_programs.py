"""All that a program could use of release 0.1.0 is still there, and asks for nothing more.

Never write surface-0.1.0.json again: that release wrote it, with surface.py.
"""

import json
from pathlib import Path

import pytest
from app.surface import surface

from railram.core.kinds import KINDS

THEN = json.loads(Path(__file__).with_name("surface-0.1.0.json").read_bytes())
# It has become a list, for which one name may stand.
THEN["settings pattern"][THEN["settings pattern"].index("by = lru")] = "by = ('lru',)"


@pytest.fixture(scope="module")
def now(demo):
    return surface(str(demo.root / "railram.duckdb"))


def test_nothing_is_gone_or_has_another_type_default_or_place(now):
    lost = [(part, one) for part in THEN for one in THEN[part] if one not in now.get(part, ())]
    assert lost == []


def test_nothing_new_is_required(now):
    added = [(part, one) for part in THEN for one in now[part] if one not in THEN[part]]
    assert added and [entry for entry in added if entry[1].endswith("(required)")] == []


def test_columns_keep_their_order_and_new_results_come_last(now):
    for part, columns in THEN.items():
        sort, name = part.split(" ", 1)
        # A table of records has always ended with the columns that say where a row is from.
        if sort == "table" and name.removesuffix("_history") in KINDS:
            assert [column for column in now[part] if column in columns] == columns
        elif sort == "table":
            assert now[part][: len(columns)] == columns
