"""Great Expectations judges every row of every kind, and its failure is the run's."""

import pytest
from project import Project

from railram.core.columns import Choice, Day, Flag, Moment, Number, Text
from railram.core.kinds import KINDS
from railram.expectations import suites


def sound_row(kind, number):
    """A row that is like no other, so that no rule between rows has anything to say."""

    def cell(column):
        if isinstance(column, Text):
            is_train = (kind.name, column.name) == ("assets", "parent")
            return "" if is_train else f"{column.name}{number}"
        if isinstance(column, Choice):
            return column.words[0]
        return {Flag: "no", Day: "2025-03-01", Moment: "2025-03-01 08:00"}.get(type(column), "1")

    return {column.name: cell(column) for column in kind.columns}


def faults(kind):
    """Each way of spoiling a row: the column, the cell, and a word of the reason."""
    for column in kind.columns:
        if column.required:
            yield column.name, "", "required"
        if not isinstance(column, Text):
            yield column.name, "what?", "can't be read"
        if isinstance(column, Number):
            yield column.name, "-2", "under" if column.at_least else "negative"
        if isinstance(column, Number) and column.at_most:
            yield column.name, "2", "over"
    if kind.span:
        yield kind.span[1], "2025-02-28", "before"


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("kinds"))
    for kind in KINDS.values():
        spoilt = [{name: cell} for name, cell, _ in faults(kind)]
        rows = [sound_row(kind, n) | cells for n, cells in enumerate(spoilt + [{}] * len(spoilt))]
        text = "\n".join(map(",".join, [kind.names, *map(dict.values, rows)]))
        project.deliver(kind.name, text, columns={name: name for name in kind.names})
    return project.run()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_bad_row_is_held_with_its_place_value_and_reason(every_kind, kind):
    held = every_kind.rows("FROM quarantine WHERE records = ? ORDER BY line", kind.name)
    expected = list(faults(kind))
    assert [(r.line, r.column_name) for r in held] == [(n, f[0]) for n, f in enumerate(expected, 2)]
    for row, (_, cell, word) in zip(held, expected, strict=True):
        assert (row.value or "").startswith(cell)
        assert word in row.reason
    assert every_kind.count(kind.name) == len(expected)


def test_every_table_and_column_has_a_comment_and_no_helper_is_published(every_kind):
    for things in ("duckdb_tables()", "duckdb_columns()"):
        assert (
            every_kind.rows(f"FROM {things} WHERE NOT internal AND (comment > '') IS NOT true")
            == []
        )
    views = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND comment <> ''"
    assert every_kind.values(views) == ["target_failures"]
    assert every_kind.rows("FROM duckdb_columns() WHERE column_name IN ('rid', 'unknown')") == []


def with_delay_expectation(monkeypatch, project, **kwargs):
    """Have a run expect something else of a delay."""
    usual = suites._expectation

    def swapped(rule):
        return usual(rule) | ({"kwargs": kwargs} if rule.name == "delay_min_in_range" else {})

    monkeypatch.setattr(suites, "_expectation", swapped)
    project.deliver("failures", "occurred_at,delay_min\n2025-01-01,-1\n2025-01-02,5\n2025-01-03,9")


def test_the_suite_alone_decides_which_rows_are_held(project, monkeypatch):
    with_delay_expectation(monkeypatch, project, column="delay_min_in_range", max_value=5)
    assert project.run().values("SELECT line FROM quarantine") == [4]


def test_an_expectation_that_crashes_fails_the_run_and_is_not_cached(project, monkeypatch):
    with_delay_expectation(monkeypatch, project, column="absent", min_value=0)
    assert "crashed" in project.refusal()
    assert not (project.root / "railram.duckdb").exists()
    monkeypatch.undo()
    assert project.run().values("SELECT line FROM quarantine") == [2]
