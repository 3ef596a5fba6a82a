"""Two records are the same only if their values are, whatever DuckDB's hash() makes of them."""

import duckdb
import pytest

# These differ in one digit of each block of eight bytes, and the differences cancel in hash().
ALIKE = ("INC-2022-0000001", "INC-2025-0000004")


@pytest.fixture
def alike():
    if duckdb.execute("SELECT hash(?) <> hash(?)", ALIKE).fetchone()[0]:
        pytest.skip("This DuckDB's hash() tells the pair apart.")
    return ALIKE


def test_ids_of_a_day_and_a_number_are_all_kept(project):
    ids = [f"202501{day:02}-{n:07}" for day in range(1, 29) for n in range(1, 30)]
    for file, part in (("a.csv", ids[::2]), ("b.csv", ids[1::2])):
        rows = "".join(f"{one},2025-01-{one[6:8]} 08:00\n" for one in part)
        project.deliver("failures", "failure_id,occurred_at\n" + rows, file)
    assert project.run().values("SELECT failure_id FROM failures ORDER BY 1") == ids
    assert project.count("quarantine") == project.count("failures_history") == 0


def test_a_correction_is_no_repeat(project, alike):
    for file, code in zip(("a.csv", "b.csv"), alike, strict=True):
        project.deliver("failures", f"failure_id,occurred_at,code\nF1,2025-03-01,{code}", file)
    assert project.run().row("failures").code == alike[1]


def test_a_value_is_not_taken_for_its_neighbours(project):
    heading = "occurred_at,position,code"
    project.deliver("failures", f"{heading}\n2025-03-01,A,")
    project.deliver("failures", f"{heading}\n2025-03-01,,A", "b.csv")
    assert project.run().count("failures") == 2


def test_two_trains_make_no_repeat_and_no_duplicate_but_a_pattern(project, alike):
    project.deliver("assets", "asset\n" + "\n".join(alike))
    rows = [f"2025-03-01 08:0{n},{train},Door" for n, train in enumerate(alike)]
    project.deliver("failures", "occurred_at,asset,lru\n" + "\n".join(rows))
    project.add("pattern", name="p", by="lru", months=12, share_of_fleet="100 %")
    project.run()
    assert project.count("repeat_failures") == 0
    assert "likely_duplicates" not in project.findings()
    assert project.row("patterns").assets == 2
