"""A restatement is shown only if a reader could see a difference."""

import pytest
from board.meeting import done, text_of
from project import even_log
from reports.reading import report_of

USAGE = "asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,{}"


@pytest.fixture
def signed(project):
    project.deliver("usage", USAGE.format(600_000))
    project.deliver("failures", even_log(12))
    project.target("mdbf", "plain", at_least="1000 km")
    return project


def with_100_more_metres(project):
    done("board", "sign", project.run().root, "--until", "2025-12-31", "--by", "A")
    project.deliver("usage", USAGE.format(600_000.1), "b.csv")
    return report_of(project.run())


@pytest.mark.slow
def test_a_result_that_reads_the_same_is_left_out_and_its_record_goes_to_the_annex(signed):
    report = with_100_more_metres(signed)
    assert signed.count("restatements") == 1
    assert report.titled("Restated results") is None and report.section("Restatements").annex
    assert "but none of its results" in report.facts("Summary")["What changed"]
    assert "restates" not in done("report", signed.root)


@pytest.mark.slow
def test_the_least_change_in_a_verdict_or_in_damages_is_shown_and_counted_alike(signed):
    signed.target("mdbf", "edge", at_least="50000.005 km", test="point")
    signed.target("mdbf", "priced", at_least="1000 km", damages="exposure")
    rows = with_100_more_metres(signed).rows("Restated results")
    assert [(row["Target"], row["As signed"], row["Now"]) for row in rows] == [
        ("edge", "Not met", "Met"),
        ("priced", "Met", "Met"),
    ]
    assert rows[1]["What changed"].startswith("Damages from 600,000 to 600,000.10")
    assert "It restates 2 results" in done("report", signed.root)
    page = text_of(signed.root / "reports/pack-2025-12-31-draft.html")
    assert "question 2 restated results of signed packs, with 1 verdict changed" in page


@pytest.mark.slow
def test_with_nothing_changed_there_is_no_section_and_a_removed_target_is_restated(signed):
    done("board", "sign", signed.run().root, "--until", "2025-06-30", "--by", "A")
    assert "Restatements" not in text_of(signed.run().root / "reports/latest.html")
    signed.tables.clear()
    [row] = report_of(signed.run()).rows("Restated results")
    assert (row["Demonstrated now"], row["What changed"]) == ("–", "The target has been removed.")
