"""Rulings, the worksheet, signing and the audit, with fields of the user's own."""

import datetime as dt
import tomllib

import openpyxl
import pytest
from board.meeting import done, fill_in, sheet_rows
from project import even_log


def test_a_ruling_sets_a_field_by_the_rules_for_a_delay(fleet):
    fleet.add("field", name="line", records="failures")
    fleet.add("field", name="cost", records="failures", type="number")
    fleet.add("field", name="reason", records="failures")
    fleet.deliver("failures", even_log(5, line="Red", cost=1, reason="wear"))
    fleet.deliver(
        "decisions",
        """
        failure_id,decided_on,decision,Line,cost,reason
        F0,2025-12-30,chargeable,Vandals,,minute 4
        F1,2025-12-29,chargeable,Blue,2,
        F1,2025-12-30,chargeable,,3,
        F2,2025-12-30,chargeable,Blue,much,
        F3,,,Blue,,
        F4,,,,,
        """,
    )
    fleet.target("mdbf", at_least="150000 km", test="point", where="line = 'red'")
    now = "SELECT field_line, cost, reason, decision FROM failures ORDER BY failure_id"

    assert fleet.run().tuples(now) == [
        ("Vandals", 1, "wear", "chargeable"),
        ("Red", 3, "wear", "chargeable"),
        (None, None, "wear", "pending"),
        (None, 1, "wear", "pending"),
        ("Red", 1, "wear", "chargeable"),
    ]
    # Four failures would meet the target, but no failure in the log has the line Vandals.
    assert (fleet.score().estimate, fleet.score().verdict) == (pytest.approx(182_500), "undecided")
    said = "SELECT message FROM findings WHERE check_name = 'field_set_by_ruling'"
    assert ['line = { value = "" }' in text for text in fleet.values(said)] == [True, False]

    fleet.sources["decisions"]["columns"] = {"line": {"value": ""}, "cost": "cost"}

    assert [row[0] for row in fleet.run().tuples(now)] == ["Red"] * 5
    assert (fleet.values(said), fleet.score().estimate) == ([], pytest.approx(146_000))


@pytest.mark.slow
def test_the_worksheet_offers_fields_and_a_signed_pack_keeps_them(fleet):
    fleet.add("field", name="line", records="failures", values=["Red", "Blue"])
    cost = fleet.add("field", name="cost", records="failures", type="number")
    fleet.add("field", name="safety", records="failures", type="flag")
    fleet.add("field", name="due", records="failures", type="date")
    fleet.deliver("failures", even_log(3, line="red", cost=5, safety="no", decision="pending"))
    fleet.target("mdbf", at_least="1 km", where="line = 'Red'")
    root = fleet.run().root
    done("board", "sign", root, "--until", "2025-12-31", "--by", "A")
    assert "Field line" in done("explain", root, "t")

    said = done("board", "worksheet", root)
    [path] = (root / "reports").glob("worksheet-*")
    first = sheet_rows(path)[0]
    assert (first["line"], first["line as logged"], first["cost as logged"]) == (None, "Red", 5)
    rules = openpyxl.load_workbook(path).active.data_validations.dataValidation
    assert [rule.formula1 for rule in rules if rule.type == "list"][1:] == [
        '"Red,Blue"',
        '"yes,no"',
    ]
    [fleet.sources["board"]] = tomllib.loads(said[said.index("[[source]]") :])["source"]
    ruling = {"decision": "chargeable", "decided_on": dt.date(2026, 1, 9), "line": "Blue"}
    ruling |= {"safety": "yes", "due": dt.date(2026, 3, 1)}
    fill_in(path, root / "inbox/board", lambda row: ruling if row["failure_id"] == "F1" else {})
    cost["type"] = "text"

    assert fleet.run().tuples("SELECT record, detail, effect FROM restated_records ORDER BY 1") == [
        (
            "F1",
            "decision from pending to chargeable; line from Red to Blue; "
            "safety from false to true; due from blank to 2026-03-01",
            "in doubt to out: t",
        ),
        ("field cost of failures", 'type from "number" to "text"', None),
        ("source board", None, None),
    ]
    assert "field_set_by_ruling" not in fleet.findings()
    fleet.tables.clear()
    del fleet.sources["board"]["columns"]
    fleet.run()
    assert "matches" in done("board", "verify", root)
