"""The worksheet goes out, is filled in, and comes back as a delivery of decisions."""

import datetime as dt
import tomllib

import openpyxl
import pytest
from board.meeting import done, fill_in, sheet_rows

TODAY = dt.date(2026, 1, 9)


@pytest.fixture
def pending(fleet):
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,lru,delay_min,decision,description
        007,2025-02-01 08:00,T1,Door,12,pending,=1+1
        12E3,2025-03-01 08:00,T1,Door,7,pending,
        C,2025-04-01 08:00,T2,Door,9,pending,
        D,2025-05-01 08:00,T2,Door,9,chargeable,
        ,2025-06-01 08:00,T2,Door,9,pending,
        """,
    )
    fleet.target("mdbf", at_least="150000 km")
    return fleet


def written(project):
    said = done("board", "worksheet", project.root)
    return (
        " ".join(said.split()),
        said,
        max((project.root / "reports").glob("worksheet-*"), key=lambda p: len(p.name)),
    )


@pytest.mark.slow
def test_with_no_source_of_decisions_it_says_what_to_add_and_a_forgotten_date_never_helps(pending):
    said, raw, path = written(pending.run())
    assert "lack of a failure_id, which a ruling needs: 1 open failure" in said
    rows = sheet_rows(path)
    assert [row["failure_id"] for row in rows] == ["007", "12E3", "C"]
    sheet = openpyxl.load_workbook(path).active
    assert [c.data_type for c in sheet[4] if c.value == "=1+1"] == ["s"]
    lists = [v.formula1 for v in sheet.data_validations.dataValidation if v.type == "list"]
    assert lists == ['"chargeable,excused,pending"']

    [source] = tomllib.loads(raw[raw.index("[[source]]") :])["source"]
    pending.sources["board"] = source
    rulings = {"007": {"decision": "excused", "decided_on": TODAY}, "12E3": {"decision": "excused"}}
    fill_in(path, pending.root / "inbox/board", lambda row: rulings.get(row["failure_id"], {}))
    standings = pending.run().standings()
    assert [standings[name] for name in ("007", "12E3", "C")] == ["out", "in_doubt", "in_doubt"]
    assert pending.row("failures", failure_id="007").delay_min == 12

    said, _, second = written(pending)
    assert second != path and "line 5: decided_on" in said
    rulings["12E3"]["decided_on"] = TODAY
    fill_in(path, pending.root / "inbox/board", lambda row: rulings.get(row["failure_id"], {}))
    assert pending.run().standings()["12E3"] == "out"


@pytest.mark.slow
def test_a_mapped_source_gets_its_own_headings_and_words(pending):
    columns = {
        "failure_id": "Report",
        "decided_on": "Occurred",
        "decision": {"from": "Ruling", "values": {"NR": "excused"}, "unlisted": "chargeable"},
    }
    pending.deliver("decisions", "Report,Occurred,Ruling\nD,2025-06-01,R", columns=columns)
    said, _, path = written(pending.run())
    assert "drop it into inbox/decisions," in said
    sheet = openpyxl.load_workbook(path).active
    assert '"chargeable,NR"' in [rule.formula1 for rule in sheet.data_validations.dataValidation]

    ruling = {"Ruling": "NR", "Occurred": TODAY}
    fill_in(
        path, pending.root / "inbox/decisions", lambda row: ruling if row["Report"] == "C" else {}
    )
    standings = pending.run().standings()
    assert (standings["C"], standings["007"]) == ("out", "in_doubt")


@pytest.mark.parametrize("settings", [{"delivery": "snapshot"}, {"files": "inbox/decisions/*.csv"}])
def test_a_source_that_would_miss_or_misread_the_sheet_is_passed_over(pending, settings):
    pending.deliver("decisions", "failure_id,decided_on,decision\nD,2025-06-01,excused", **settings)
    assert "No source in railram.toml can read this sheet" in written(pending.run())[0]


def test_the_periods_chargeable_failures_follow_the_open_ones_until_they_are_ruled_on(fleet):
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,delay_min,decision
        OLD,2025-11-30 23:59,T1,50,chargeable
        SHORT,2025-12-01 00:00,T1,2,chargeable
        LONG,2025-12-09 08:00,T1,20,chargeable
        BLANK,2025-12-10 08:00,T1,,chargeable
        EXCUSED,2025-12-11 08:00,T1,20,excused
        UPHELD,2025-12-12 08:00,T1,20,chargeable
        """,
    )
    fleet.deliver("decisions", "failure_id,decided_on,decision\nUPHELD,2025-12-20,chargeable")
    fleet.target("mdbf", "any", at_least="1000 km")
    fleet.target("mdbf", "late", at_least="1000 km", where="delay_min >= 5")
    said, _, path = written(fleet.run())
    assert "1 open failure to rule on, and 2 new chargeable ones" in said
    offered = [(row["failure_id"], row["Targets that count it"]) for row in sheet_rows(path)]
    assert offered == [("BLANK", "any"), ("LONG", "any, late"), ("SHORT", "any")]

    ruling = {"decision": "excused", "decided_on": TODAY}
    inbox = fleet.root / "inbox/decisions"
    fill_in(path, inbox, lambda row: ruling if row["failure_id"] == "LONG" else {})
    standings = fleet.run().standings("any")
    assert (standings["LONG"], standings["SHORT"]) == ("out", "counted")
