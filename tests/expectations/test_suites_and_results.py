"""The suites that a run writes out, and its table of what each expectation did."""

import json
import shutil

import great_expectations as gx
import pandas as pd
import pytest
from project import command

FIRST = """
    failure_id,occurred_at,asset,delay_min
    F1,2025-03-01,T1,5
    F2,2025-03-02,T1,-1
    F3,,T1,-2
    F4,2025-03-04,T1,ten
    F5,2025-03-05,test,-3
    F6,2025-03-06,T1,-4
    F7,2025-03-07,T1,7
    F8,2199-03-08,T1,8
"""
SECOND = """
    failure_id,occurred_at,asset
    F2,2025-03-02,T1
    F9,soon,T1
"""
COUNTS = "SELECT delivery, expectation, rows_checked, rows_held_back FROM expectation_results"


def suite_file(project, kind):
    return project.root / ".railram" / "expectations" / f"{kind}.json"


@pytest.fixture
def untidy(project):
    """F5 is not kept, F6 is dismissed, F2 is corrected, and F8 is dated after its delivery."""
    dismiss = [{"file": "inbox/failures/a.csv", "line": 7, "reason": "a note"}]
    project.deliver("failures", FIRST, keep="asset <> 'test'", dismiss=dismiss)
    project.deliver("failures", SECOND, "b.csv")
    return project.run()


def test_each_expectation_counts_the_rows_that_it_checked_and_held_back(untidy):
    assert sorted(untidy.tuples(COUNTS)) == [
        (1, "delay_min_in_range", 7, 3),  # F2, F3 and F6
        (1, "intact", 7, 0),
        (1, "occurred_at_given", 7, 1),  # F3
        (1, "readable", 7, 1),  # F4
        (1, "restored_at_after_start", 7, 0),
        (2, "intact", 2, 0),
        (2, "occurred_at_given", 2, 0),
        (2, "readable", 2, 1),  # F9
        (2, "restored_at_after_start", 2, 0),
    ]
    # F3 failed twice and is one row; F6 is filtered; F8 failed no expectation.
    loads = "SELECT rows_read, rows_filtered, rows_quarantined FROM loads ORDER BY delivery"
    assert untidy.tuples(loads) == [(8, 2, 4), (2, 0, 1)]
    assert untidy.tuples("SELECT delivery, line FROM quarantine") == [
        (1, 4),
        (1, 5),
        (1, 9),
        (2, 3),
    ]
    shared = "delivery, source, file, records"
    assert not untidy.rows(f"FROM expectation_results ANTI JOIN loads USING ({shared})")


def test_the_counts_and_suite_are_the_same_from_the_cache_and_night_by_night(project):
    def published():
        suite = suite_file(project.run(), "failures").read_text()
        return project.tuples("FROM expectation_results"), suite

    for file, rows in (("a.csv", FIRST), ("b.csv", SECOND), ("c.csv", "occurred_at,asset")):
        project.deliver("failures", rows, file)
        by_night = published()
    assert {row[0] for row in by_night[0]} == {1, 2, 3}
    suite_file(project, "failures").unlink()
    assert published() == by_night
    shutil.rmtree(project.root / ".railram" / "cache")
    assert published() == by_night


def test_a_bad_row_that_is_sent_again_is_held_back_again_and_counts_as_repeated(project):
    project.deliver("failures", "failure_id,occurred_at,delay_min\nF1,2025-03-01,-1")
    project.deliver("failures", "failure_id,delay_min,occurred_at\nF1,-1,2025-03-01", "b.csv")
    assert project.run().tuples(f"{COUNTS} WHERE rows_held_back > 0") == [
        (1, "delay_min_in_range", 1, 1),
        (2, "delay_min_in_range", 1, 1),
    ]
    assert project.tuples("SELECT rows_quarantined, rows_repeated FROM loads") == [(1, 0), (0, 1)]


@pytest.mark.quick
def test_plain_great_expectations_loads_a_suite_and_validates_with_it(untidy):
    context = gx.get_context(mode="ephemeral")
    written = json.loads(suite_file(untidy, "failures").read_text("utf-8"))
    suite = gx.ExpectationSuite(**json.loads(json.dumps(written)))
    for ours, theirs in zip(
        written["expectations"], suite.to_json_dict()["expectations"], strict=True
    ):
        assert ours.items() <= theirs.items()
    rows = pd.DataFrame(
        {
            "intact": [True, True, False],
            "readable": [True, True, True],
            "occurred_at_given": [None, 1, 1],
            "delay_min_in_range": [5, -1, None],
            "restored_at_after_start": [60, 0, -60],
        }
    )
    batch = context.data_sources.pandas_default.read_dataframe(rows)
    results = batch.validate(suite, result_format="COMPLETE").results
    assert {r.expectation.column: r.result["unexpected_index_list"] for r in results} == {
        "intact": [2],
        "readable": [],
        "occurred_at_given": [0],
        "delay_min_in_range": [1],
        "restored_at_after_start": [2],
    }


def test_the_suites_follow_the_settings_and_the_deliveries_of_the_last_good_run(line):
    def most_km():
        expectations = json.loads(suite_file(line, "usage").read_text())["expectations"]
        [daily] = [e for e in expectations if e["kwargs"]["column"] == "distance_km_a_day"]
        return daily["kwargs"]["max_value"]

    line.settings["max_km_per_day"] = 4321
    assert command("forget", line.root, "inbox/failures/a.csv").exit_code == 0
    line.run()
    assert most_km() == pytest.approx(4321) and not suite_file(line, "failures").exists()
    line.settings["max_km_per_day"] = 5432
    line.deliver("failures", "name,age\nx,3", "wrong.csv")
    assert "wrong.csv" in line.refusal() and most_km() == pytest.approx(4321)
