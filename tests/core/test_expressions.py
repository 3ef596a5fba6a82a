"""A user's expression reaches nothing but the row, and a user's text stays text."""

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project import Project, close, even_log

from railram import RailramError
from railram.core.settings import parse_settings
from railram.core.sql import literal, quoted

PLACES = {
    "where": '[[target]]\nname = "it"\nindicator = "mdbf"\nat_least = "1 km"\nwhere = """{}"""',
    "common_when": '[[redundancy]]\nname = "it"\nlru = "A"\nunits = 2\nneeds = 1\n'
    'common_when = """{}"""',
    "keep": '[[source]]\nname = "it"\nrecords = "failures"\nfiles = "a"\nkeep = """{}"""',
    "sql": '[[source]]\nname = "it"\nrecords = "failures"\nfiles = "a"\n'
    'columns.code.sql = """{}"""',
}


def parsed(place, text):
    return parse_settings("[project]\nstart = 2025-01-01\n" + PLACES[place].format(text))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "text",
    [
        "true; SELECT 1",
        "true FROM failures",
        "true UNION SELECT false",
        "true, false",
        "true) OR (false",
        "true AS yes",
        "code IN (SELECT code FROM codes)",
        "EXISTS (FROM read_csv('railram.toml'))",
        "count(*) > 1",
        "row_number() OVER () > 1",
        "random() > 0.5",
        "now() > occurred_at",
        "current_setting('threads') > 1",
        "COLUMNS(*) IS NULL",
        "list_filter([1], x -> x > 0) = [1]",
        "code = $1",
    ],
)
def test_anything_but_one_expression_on_the_row_is_refused(place, text):
    assert parsed(place, "code = 'A'")
    with pytest.raises(RailramError, match=f'"it", .*{place}'):
        parsed(place, text)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("delay > 5", 'Did you mean "delay_min"?'),
        ("delay_min + 5", "must be a condition"),
        ("quarantined", "no column"),
        ("occurred_at < current_date", "no column"),
    ],
)
def test_a_condition_on_a_failure_is_checked_against_its_columns(text, advice):
    with pytest.raises(RailramError) as refused:
        parsed("where", text)
    assert advice in str(refused.value)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(st.sampled_from("a'\"\\$;-/*\n\0é{}%") | st.characters(codec="utf-8"), min_size=1))
def test_quoted_text_comes_back_as_it_went_in(text):
    name = text.replace("\0", "0")
    found = duckdb.sql(f"SELECT {literal(text)} AS {quoted(name)}")
    assert (found.fetchall(), found.columns) == ([(text,)], [name])


CONDITIONS = {
    "lru = 'DOOR'": ["counted", "out", "in_doubt", "in_doubt"],
    "lru IN ('horn', 'bell') OR delay_min > 8": ["out", "counted", "counted", "in_doubt"],
    "coalesce(delay_min, 0) >= 5": ["counted", "out", "counted", "in_doubt"],
    "CAST(code AS INTEGER) > 5 -- a comment": ["counted", "out", "in_doubt", "in_doubt"],
    "code LIKE '%$first{x}'''": ["out", "out", "counted", "in_doubt"],
}


def test_a_condition_ignores_the_case_of_names_and_takes_a_bad_value_for_unknown(fleet):
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,lru,delay_min,code
        1,2025-03-01,Door,5,7
        2,2025-03-01,Horn,,3
        3,2025-03-01,,9,$first{x}'
        4,2025-03-01,,x,
        """,
    )
    for text in CONDITIONS:
        fleet.target("mdbf", text, at_least="1 km", where=text)
    fleet.run()
    for text, expected in CONDITIONS.items():
        assert [s for _, s in sorted(fleet.standings(text).items())] == expected, text


def test_awkward_names_are_only_names(tmp_path):
    name = "O'Neil $last {x} %s; -- [1] 2호선"
    project = Project(tmp_path / name)
    usage = f"asset,fleet,period_start,distance_km,operating_h\n{name},{name},2025,700,70"
    project.deliver("usage", usage, f"{name}.csv", period="year")
    log = even_log(7, asset=name, subsystem=name, lru=name, delay_min=3) + "x,x,x,x,x,x"
    dismiss = [{"file": f"inbox/failures/{name}.csv", "line": 9, "reason": name}]
    project.deliver("failures", log, f"{name}.csv", name=name, dismiss=dismiss)
    project.add("redundancy", name=name, lru=name, fleet=name, units=2, needs=1)
    scope = {"fleet": name, "subsystem": name, "lru": name, "clause": name}
    project.target("mdbf", name, at_least="1 km", **scope)
    project.target("availability", "up", at_least="1 %", **scope)
    project.target("redundant_mttf", "pair", at_least="1 h", redundancy=name)

    assert project.run().score(name).estimate == close(100)
    assert project.values("SELECT DISTINCT verdict FROM scorecard") == ["met"]
    assert project.row("failure_rates", level="asset").asset == name
