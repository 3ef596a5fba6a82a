"""The rules as Great Expectations suites, in its JSON form. Runs validate with these same suites.

They are plain dicts because importing Great Expectations takes seconds, which a run with no new
file does not have to spend.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings
from railram.expectations.rules import Rule, rules


def suite_of(name: str, checks: Sequence[Rule]) -> dict[str, Any]:
    """Return a suite with an expectation for each rule, on the column that has the rule's name."""
    return {"name": name, "expectations": [_expectation(rule) for rule in checks]}


def write_suites(
    folder: Folder, settings: Settings, columns: Mapping[str, Collection[str]]
) -> None:
    """Write a suite for each kind in `columns`, which has the columns that its files supply."""
    for name, kind in settings.kinds.items():
        path = folder.suites / f"{name}.json"
        if name not in columns:
            path.unlink(missing_ok=True)
            continue
        suite = suite_of(name, rules(kind, settings.project, columns[name]))
        text = json.dumps(suite, indent=2) + "\n"
        if not path.exists() or path.read_bytes() != text.encode():
            write_whole(path, text)


def _expectation(rule: Rule) -> dict[str, Any]:
    return {
        "type": f"expect_column_values_to_{rule.expect}",
        "kwargs": {"column": rule.name, **rule.arguments},
        "meta": {"rule": rule.name},
        "description": rule.description,
    }
