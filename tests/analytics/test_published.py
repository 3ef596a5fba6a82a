"""Every method against values from outside: published.json gives the source of each."""

import doctest
import importlib
import json
import pkgutil
from pathlib import Path

import pytest

from railram import analytics

CASES = json.loads(Path(__file__).with_name("published.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["method"] for case in CASES])
def test_a_method_gives_the_published_value(case):
    result = getattr(analytics, case["method"])(**case["arguments"])
    for field, expected in case["expected"].items():
        got, margin = getattr(result, field), case.get("absolute", {}).get(field)
        if expected is None:
            assert got is None and result.note
        elif margin is None:
            assert got == pytest.approx(expected, rel=case.get("relative", 1e-6), abs=0), field
        else:
            assert got == pytest.approx(expected, rel=0, abs=margin * 1.001), field


def test_the_examples_in_docstrings_are_true_and_every_method_has_one():
    for found in pkgutil.iter_modules(analytics.__path__, "railram.analytics."):
        assert doctest.testmod(importlib.import_module(found.name)).failed == 0, found.name
    assert all(">>>" in getattr(analytics, name).__doc__ for name in analytics.__all__)
