"""Values in words, and words in lines."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railram.core.words import Limit
from railram.reports.cells import shown
from railram.reports.document import Amount, Marked, ReportColumn
from railram.reports.text import clean, width, wrap


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (1_234_567, "count", "1,234,567"),
        (np.int64(-12), "count", "−12"),
        (2.5, "count", "2.5"),
        (78_709.3, "figure", "78,700"),
        (Decimal("1.5"), "figure", "1.5"),
        (float("inf"), "figure", "∞"),
        (0.999312, "percent", "99.9312 %"),
        (0.04, "change", "+4 %"),
        (-0.112, "change", "−11.2 %"),
        (Amount(99.5, "%"), "figure", "99.5 %"),
        (Amount(152_500, "km", "exact"), "figure", "152,500 km"),
        (Marked(3), "count", "3"),
        (dt.datetime(2025, 3, 4, 8, 5), "time", "4 Mar 2025 08:05"),
        (dt.datetime(2025, 3, 4, 8, 5), "date", "4 Mar 2025"),
        (np.datetime64("2025-03-01", "ns"), "month", "Mar 2025"),
        ("not_met", "verdict", "Not met"),
        ("not_met", "text", "not_met"),
        ("too few", "figure", "too few"),
        ("007", "text", "007"),
        (2025, "text", "2025"),
        (np.True_, "text", "Yes"),
    ],
)
def test_a_value_is_written_by_its_columns_kind(value, kind, expected):
    assert shown(value, ReportColumn("", kind)) == expected


@pytest.mark.parametrize(
    "blank", [None, np.nan, np.datetime64("NaT"), np.ma.masked, Amount(np.nan, "km"), Marked(None)]
)
def test_every_kind_of_blank_is_a_dash(blank):
    assert shown(blank, ReportColumn("", "figure")) == "–"


def test_a_bound_just_short_of_its_target_is_not_rounded_onto_it():
    assert shown(149_990, ReportColumn("", "figure", rounding="down")) == "149,000"
    assert shown(Amount(2.001, "h", "up"), ReportColumn("", "figure", rounding="down")) == "2.01 h"


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        (Amount(12_380, "km", "down", against=Limit(12_345, at_least=True)), "12,380 km"),
        (Amount(12_380, "km", "down", against=Limit(12_300, at_least=True)), "12,300 km"),
        (Amount(12_340, "km", "down", against=Limit(12_345, at_least=True)), "12,300 km"),
        (Amount(1.2341, "h", "up", against=Limit(1.2345, at_least=False)), "1.2341 h"),
        (Amount(149_990, "km", "up", against=Limit(150_000, at_least=True)), "149,990 km"),
        (Amount(2.001, "h", "down", against=Limit(2, at_least=False)), "2.001 h"),
        (Amount(149_960, "km", against=Limit(150_000, at_least=True)), "149,960 km"),
        (Amount(0, "%", "down", against=Limit(98, at_least=True)), "0 %"),
    ],
)
def test_a_figure_has_the_digits_that_keep_it_on_its_side_of_a_target(amount, expected):
    assert shown(amount, ReportColumn("", "figure")) == expected


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.text(st.characters(), max_size=80), st.floats(3, 30))
def test_wrapped_text_fits_and_loses_nothing_unmarked(text, room):
    lines = wrap(text, room, 3)
    assert len(lines) <= 3
    assert all(width(line) <= room + 0.03 for line in lines)
    whole, kept = ("".join(each.split()) for each in (clean(text), "".join(lines)))
    assert kept == whole or (kept.endswith("…") and whole.startswith(kept[:-1]))
