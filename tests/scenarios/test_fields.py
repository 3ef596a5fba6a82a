"""The user's own fields, from the export to the verdict."""

import datetime as dt
import json
import random

import pytest
from project import day, even_log

from railram.core.columns import Choice
from railram.core.kinds import KINDS

TYPES = ("text", "number", "whole number", "flag", "date", "time")


def field(project, name, type="text", records="failures", **keys):
    return project.add("field", name=name, records=records, type=type, **keys)


def test_a_field_is_mapped_typed_checked_and_corrected(fleet):
    for name, type in zip(("Category", "cost", "팀", "safety", "due", "seen"), TYPES, strict=True):
        field(fleet, name, type)
    head = "failure_id,occurred_at,asset,Cat,Cost,팀,Safety,Due,Seen,Note\n"
    fleet.deliver(
        "failures",
        head + "F1,2025-03-01,T1,1,-2.5,3,yes,2031-04-01,2025-03-02 10:30,x\n"
        "F2,2025-03-02,T1,b,,,,,,\nF3,2025-03-03,T1,B,ten,1.5,no,,,\nF4,2025-03-04,T1,,1,,no,,,\n"
        "F5,2025-03-05,T1,test,1,,no,,,\nF6,2025-03-06,T1,B,1e16,,no,,,",
        columns={"Category": {"from": "Cat", "values": {"1": "A"}}},
        keep="category <> 'test'",
    )
    fleet.target("mdbf", at_least="1 km", where="category = 'a'")
    fleet.target("mdbf", "safe", at_least="1 km", where="safety AND 팀 > 2 AND year(due) > 2030")
    fleet.target("mdbf", "free", at_least="1 km", where="cost IS NULL")

    first = fleet.run().row("failures", failure_id="F1")

    assert list(vars(first).items())[-6:] == [
        *(("Category", "A"), ("cost", -2.5), ("팀", 3), ("safety", True)),
        *(("due", day("2031-04-01")), ("seen", dt.datetime(2025, 3, 2, 10, 30))),
    ]
    assert json.loads(first.extra) == {"Cat": "1", "Note": "x"}
    assert fleet.tuples("SELECT line, column_name, value, reason FROM quarantine") == [
        (4, "cost", "ten", "cost can't be read as a number; 팀 can't be read as a whole number"),
        (7, "cost", "1e16", "cost is over 1e+15"),
    ]
    assert fleet.row("expectation_results", expectation="cost_in_range").rows_held_back == 1
    out = dict.fromkeys(["F1", "F2", "F3", "F4", "F6"], "out")
    assert fleet.standings() == out | {"F1": "counted", "F4": "in_doubt"}
    assert fleet.standings("safe") == out | {"F1": "counted", "F2": "in_doubt"}
    assert fleet.standings("free") == out | {"F2": "counted", "F3": "in_doubt", "F6": "in_doubt"}
    comments = "SELECT comment FROM duckdb_columns WHERE column_name = 'cost'"
    assert (
        fleet.values(comments) == ["A field from railram.toml, of the type number."] * 4
    )  # Decisions too.

    fleet.deliver(
        "failures", head + "F1,2025-03-01,T1,B,,,,,,\nF3,2025-03-03,T1,A,10,,,,,", "b.csv"
    )

    assert fleet.run().standings() == out | {"F3": "counted", "F4": "in_doubt"}
    assert fleet.row("failures", failure_id="F1").Category == "b"
    assert fleet.row("failures_history", failure_id="F1").Category == "A"


def test_a_field_may_be_named_line_or_like_any_working_column(fleet):
    names = ["line", "standing", "why", "day", "unit", "km", "rid", "kept", "unknown", "slot"]
    for name in names:
        field(fleet, name)
    fleet.deliver("failures", even_log(2, **dict.fromkeys(names, 2)))
    fleet.deliver("failures", even_log(1, **dict.fromkeys(names, 7)), "b.csv")
    where = " AND ".join(f"{name} = '2'" for name in names[1:]) + " AND line = 2"
    fleet.target("mdbf", at_least="1 km", where=where)
    fleet.target("availability", "up", at_least="1 %", where=where)

    assert fleet.run().standings() == fleet.standings() | {"F0": "out", "F1": "counted"}
    assert fleet.score().exposure == pytest.approx(730_000)
    assert fleet.tuples("SELECT line, field_line, standing FROM failures ORDER BY failure_id") == [
        (2, "7", "7"),
        (3, "2", "2"),
    ]


def test_adding_retyping_and_removing_a_field_keeps_the_number_of_rows_without_an_id(fleet):
    head = "occurred_at,asset,Grade\n"
    fleet.deliver("failures", "occurred_at,asset\n2025-01-05,T1\n2025-02-01,T1", "a.csv")
    fleet.run()
    fleet.deliver(
        "failures",
        head + "2025-02-01,T1,1\n2025-03-01,T1,1\n2025-03-01,T1,2\n2025-04-01,T1,x",
        "b.csv",
    )
    fleet.run()
    fleet.deliver("failures", head + "2025-03-01,T1,2\n2025-04-01,T1,3", "c.csv")
    assert fleet.run().count("failures") == 5

    declared = field(fleet, "level")
    fleet.sources["failures"]["columns"] = {"level": "Grade"}
    levels = "SELECT level FROM failures ORDER BY occurred_at, level"
    assert fleet.run().values(levels) == [None, "1", "1", "2", "3"]
    assert fleet.tuples("SELECT level, fate FROM failures_history") == [
        (None, "superseded"),
        ("x", "superseded"),
    ]

    declared["type"] = "whole number"
    assert (fleet.run().values(levels), fleet.count("quarantine")) == ([None, 1, 1, 2, 3], 0)

    late = fleet.deliver("failures", "occurred_at,asset\n2025-05-05,T1", "d.csv")
    assert 'no column "Grade", which level needs' in fleet.refusal()

    late.unlink()
    fleet.tables.clear()
    del fleet.sources["failures"]["columns"]
    assert fleet.run().count("failures") == 5
    assert "level" not in fleet.values("SELECT column_name FROM (DESCRIBE failures)")


def test_a_snapshot_without_ids_that_gains_a_field_retires_nothing(fleet):
    field(fleet, "category")
    days = [f"2025-03-{n:02},T1" for n in range(1, 13)]
    fleet.deliver("failures", "\n".join(["occurred_at,asset", *days]), delivery="snapshot")
    fleet.run().deliver(
        "failures", ",A\n".join(["occurred_at,asset,category\n" + days[0], *days[1:], ""])
    )

    assert fleet.run().values("SELECT category FROM failures") == ["A"] * 12


def test_a_typo_in_a_field_or_its_condition_gives_no_pass(fleet):
    declared = field(fleet, "category")
    field(fleet, "absent")
    words = ["Major", " MAJOR ", "Majr", "Majr", "Majr", "Severe", "A", "B", *["Small"] * 4]
    rows = (f"F{m},2025-{m:02}-10,T1,{word}" for m, word in enumerate(words, 1))
    fleet.deliver("failures", "\n".join(["failure_id,occurred_at,asset,category", *rows]))
    for name, where, km in [
        ("near", "category = 'Major'", 300_000),
        ("roomy", "category = 'major'", 140_000),
        ("never", "category = 'Fatal'", 1),
        ("part", "category IN ('A', 'Sevre')", 700_000),
        ("letter", "category = 'A'", 700_000),
        ("absent", "absent = 'A'", 100_000),
    ]:
        fleet.target("mdbf", name, at_least=f"{km} km", test="point", where=where)
    met = "SELECT target FROM scorecard WHERE verdict = 'met' ORDER BY 1"

    assert fleet.run().values(met) == ["letter", "roomy"]
    assert fleet.score("near").failures == 2
    assert "3 failures whose category may be written wrongly" in fleet.score("near").reason
    assert "no record has a category that meets" in fleet.score("never").reason

    declared["values"] = ["Major", "Majr", "Fatal", "Severe", "A", "Small"]

    # B is not listed, so it may be meant for any of them.
    fleet.run()
    assert "B (inbox/failures/a.csv line 9)" in fleet.findings()["unknown_value"].message
    assert '"absent"' in fleet.findings()["field_always_blank"].message
    assert fleet.values(met) == ["never", "roomy"]


def test_a_stand_in_or_a_wide_letter_may_be_any_value(fleet):
    field(fleet, "category")
    words = ["A", "Ａ", "?", "T.B.D.", "N/A", "B", "AB"]
    rows = (f"2025-{m:02}-10,T1,{word}" for m, word in enumerate(words, 1))
    fleet.deliver("failures", "\n".join(["occurred_at,asset,category", *rows]))
    fleet.target("mdbf", at_least="700000 km", test="point", where="category = 'A'")

    assert "4 failures whose category may be written wrongly" in fleet.run().score().reason


def test_a_share_and_a_weight_use_fields_with_the_same_care(fleet):
    field(fleet, "category")
    field(fleet, "day", "number")
    cells = ["Major,10", "major,20", "Majr,30", "Small,40"]
    rows = (f"2025-{m:02}-10,T1,{row}" for m, row in enumerate(cells, 1))
    fleet.deliver("failures", "\n".join(["occurred_at,asset,category,day", *rows]))
    fleet.target("share", of="category = 'MAJOR'", at_most="60 %", test="point")
    fleet.target("failure_rate", "w", weight="day", at_most="101 per 730000 km", test="point")

    assert (fleet.run().score().estimate, fleet.score().verdict) == (50, "undecided")
    assert (fleet.score("w").estimate, fleet.score("w").verdict) == (pytest.approx(100), "met")


@pytest.mark.quick
def test_patterns_and_pareto_charts_go_by_fields(fleet):
    for name, type in [("supplier", "text"), ("line", "whole number"), ("absent", "text")]:
        field(fleet, name, type)
    cells = ["DCU,Acme,1", "DCU,ACME,2", "DCU,<b>,1", "Fan,Acme,1", "DCU,,", "DCU,,"]
    rows = (f"2025-12-0{n},T1,{n},{row}" for n, row in enumerate(cells, 1))
    fleet.deliver("failures", "\n".join(["occurred_at,asset,delay_min,lru,Supplier,Line", *rows]))
    for by in ("lru", "supplier", "line", ["lru", "supplier"], "absent"):
        fleet.add("pattern", name=str(len(fleet.tables) - 2), by=by, months=1, failures=2)
    fleet.add("pattern", name="6", months=1, failures=2, where="line = 1")

    found = fleet.run().tuples("SELECT pattern, lru, name, failures FROM patterns ORDER BY 1")

    assert found == [
        ("1", "DCU", "DCU", 5),
        ("2", None, "supplier Acme", 3),
        ("3", None, "line 1", 3),
        ("4", "DCU", "DCU, supplier Acme", 2),
        ("6", "DCU", "DCU", 4),
    ]
    common = fleet.row("patterns", pattern="4").in_common
    assert json.loads(common) == {"lru": "DCU", "supplier": "Acme"}
    assert "a value for absent" in fleet.findings()["pattern_not_tested"].message
    assert fleet.tuples(
        "SELECT grouped_by, name, failures, delay_min, failures_share FROM pareto "
        "WHERE grouped_by NOT IN ('lru', 'subsystem', 'fleet')"
    ) == [
        ("supplier", "Acme", 3, 7, 3 / 6),
        ("supplier", None, 2, 11, 2 / 6),
        ("supplier", "<b>", 1, 3, 1 / 6),
    ]
    page = (fleet.root / "reports/latest.html").read_text("utf-8")
    for words in ("Failures by supplier", "the same LRU and supplier", "DCU, supplier Acme"):
        assert words in page
    assert "&lt;b&gt;" in page


def test_a_pattern_by_a_count_needs_no_fleet_size(project):
    project.deliver("failures", even_log(3, lru="DCU"))
    project.add("pattern", name="p", by=["lru", "asset"], months=12, failures=3)

    assert project.run().tuples("SELECT name, fleet_size FROM patterns") == [
        ("DCU, asset T1", None)
    ]


def test_a_field_never_changes_the_number_of_rows_without_an_id(project):
    """Each source has overlapping exports, some under one name, with any value in the field."""
    chance, counts = random.Random(5), "SELECT source, occurred_at, count(*) FROM ({}) GROUP BY ALL"
    for file in ("a.csv", "b.csv", "a.csv"):
        for source in range(12):
            days = chance.choices(["2025-03-01", "2025-03-02"], k=chance.randint(1, 4))
            rows = [f"{day},{chance.choice(['1', '2', '', 'x', 'y'])}" for day in days]
            project.deliver("failures", "\n".join(["occurred_at,level", *rows]), file, f"s{source}")
        project.run()
    before = sorted(project.tuples(counts.format("FROM failures")))

    field(project, "level", "number")
    project.run()

    assert project.count("quarantine") > 0
    assert (
        sorted(
            project.tuples(counts.format("FROM doubtful_failures UNION ALL BY NAME FROM failures"))
        )
        == before
    )


def test_every_kind_of_record_takes_fields(project):
    cells = {"VARCHAR": "T1", "DOUBLE": "1", "BIGINT": "1", "DATE": "2025-03-01"}
    cells |= {"TIMESTAMP": "2025-03-01 08:00"}
    own = {"maker": "A", "done_on": "2031-01-01", "amount": "-1"}
    for name, kind in KINDS.items():
        row = {
            c.name: c.words[0] if isinstance(c, Choice) else cells[c.sql_type]
            for c in kind.columns
            if c.required or c.name in ("asset", "failure_id", "code", "lru")
        }
        row |= own | ({"asset": "C1"} if name == "formations" else {})
        project.deliver(name, f"{','.join(row)}\n{','.join(row.values())}")
        for title, type in zip(own, ("text", "date", "number"), strict=True):
            field(project, title, type, name)
    project.target("mtbf", at_least="1 h", where="maker = 'A'")
    project.target("mttr", "repairs", at_most="1 h", where="amount < 0")

    project.run()

    for name in KINDS:
        found = project.tuples(f"SELECT maker, done_on, amount FROM {name}")
        assert found == [("A", day("2031-01-01"), -1)], name
