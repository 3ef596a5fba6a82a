"""Cutting a long log into batches, and working on them side by side, changes no figure."""

import shutil
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project import Published

import railram
from railram.core.threads import all_of
from railram.data.national import write_national
from railram.indicators.measures import batches


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 9), max_size=60), st.integers(1, 30))
def test_every_row_is_in_the_one_batch_that_has_its_key(keys, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "BATCH_ROWS", size)
        found = batches.batches(np.array(keys, np.int64), 12)

    assert [key for _, own in found for key in range(12)[own]] == list(range(12))
    for rows, own in found:
        assert rows.tolist() == [at for at, key in enumerate(keys) if key in range(12)[own]]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 2), max_size=60), st.integers(1, 30))
def test_sums_of_runs_of_rows_are_those_of_all_the_rows(keys, size):
    column = np.array(keys, np.int64)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "BATCH_ROWS", size)
        found = batches.summed(lambda rows: np.bincount(column[rows], minlength=3), len(keys), 3)

    assert found.tolist() == [keys.count(key) for key in range(3)]


def test_the_fault_raised_is_the_first_in_order_not_in_time():
    second_failed = threading.Event()

    def first():
        second_failed.wait(2)
        raise ValueError("first")

    def second():
        second_failed.set()
        raise ValueError("second")

    with pytest.raises(ValueError, match="first"):
        all_of([first, second])


@pytest.mark.slow
def test_many_batches_give_the_tables_that_one_gives(tmp_path, monkeypatch):
    one, many = tmp_path / "one", tmp_path / "many"
    write_national(one, 6000)
    (one / "inbox/failures/untidy.csv").write_text(
        "failure_id,occurred_at,asset,lru,position,delay_min,decision\n"
        "X1,2024-03-01 08:00,03-01,LRU-002,,40,pending\n"
        "X2,soon,04-01,LRU-002,1,40,\n"
        "X3,2024-03-02 08:00,,,,40,\n"
    )
    (one / "inbox/work_orders/untidy.csv").write_text("work_order_id,failure_id,active_h\nW,X1,9\n")
    (one / "railram.toml").write_text((one / "railram.toml").read_text().replace("2023-", "2024-"))
    # The last fleet has no failures, and so a batch with no rows.
    (one / "inbox/assets/new.csv").write_text("asset,fleet\nZ1,Zulu\n")
    (one / "inbox/parts/new.csv").write_text("lru,fleet\nDoor,Zulu\n")
    (one / "inbox/usage/new.csv").write_text(
        "asset,period_start,period_end,operating_h\nZ1,2025-01-01,2025-01-31,300\n"
    )
    shutil.copytree(one, many)

    railram.run(one, tracked=False)
    monkeypatch.setattr(batches, "BATCH_ROWS", 50)
    railram.run(many, tracked=False)

    for table in (
        *("scorecard", "growth", "growth_points", "mttr", "availability", "transitions"),
        *("ageing", "ageing_curves", "part_lives", "repeat_failures", "repeat_rates"),
    ):
        whole, cut = (Published(root).tuples(f"FROM {table} ORDER BY ALL") for root in (one, many))
        assert whole
        for left, right in zip(whole, cut, strict=True):
            assert left == right or all(
                a == b or a == pytest.approx(b, rel=1e-7) for a, b in zip(left, right, strict=True)
            ), table
