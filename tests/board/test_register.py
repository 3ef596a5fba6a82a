"""The register of rulings: which are in it, whether each stands, and what they did."""

import pytest
from board.meeting import done, sheet_rows, text_of
from project import even_log, lines, lower_bound

from railram.warehouse import build

HEADING = "failure_id,decided_on,decision,reason,decided_by"
FIRST = "F0,2026-01-10,excused,Vandalism,Kim"
SECOND = "F1,2026-02-10,excused,A lorry struck it,Lee"
FILE = "inbox/decisions/b.csv"


def rule(project, file, *rows, **settings):
    project.deliver("decisions", lines(HEADING, *rows), file=file, **settings)
    return project.run()


def sign(project, until="2025-12-31"):
    done("board", "sign", project.root, "--until", until, "--by", "The chair")


def register(project):
    return project.tuples("SELECT failure_id, status FROM ruling_register")


def drafted(project, until="2025-12-31"):
    done("report", project.root, "--until", until)
    return project.root / "reports" / f"pack-{until}-draft.xlsx"


def test_each_ruling_is_there_with_its_fate(fleet):
    fleet.add("field", name="category", records="failures")
    fleet.deliver("failures", even_log(5))
    fleet.deliver("failures", even_log(1), source="depot")
    fleet.deliver(
        "decisions",
        """
        failure_id,decided_on,decision,delay_min,lru,category,reason,decided_by
        F0,2026-01-10,excused,,,,,
        F1,2026-02-10,chargeable,7,Door,Design,Worn <b>roller</b>,Kim
        F1,2026-01-10,excused,,,,,
        F2,2026-01-10,excused,,,,,
        F2,,chargeable,,,,,
        F9,2026-01-10,excused,,,,,
        """,
    )
    fleet.run()

    assert register(fleet) == [
        *(("F0", "shared_id"), ("F1", "stands"), ("F1", "superseded")),
        *(("F2", "held"), ("F2", "quarantined"), ("F9", "unknown_failure")),
    ]
    stands = fleet.row("ruling_register", status="stands")
    assert (stands.delay_min, stands.lru, stands.fields) == (7, "Door", "category: Design")
    assert (stands.failure_source, stands.asset, stands.line) == ("failures", "T1", 3)
    page = text_of(fleet.root / "reports/latest.html")
    assert "6 rulings, with no pack signed before. Standing: 1 chargeable." in page
    assert "Not standing: 1 superseded and 4 to be put right." in page
    assert "Chargeable; delay 7 min; LRU Door; category: Design Worn <b>roller</b> Kim" in page


def test_it_begins_afresh_at_each_signed_pack(line):
    rule(line, "a.csv", FIRST)
    sign(line, "2025-06-30")
    assert register(line.run()) == []
    page = text_of(line.root / "reports/latest.html")
    assert "No ruling has been delivered since pack 1 was signed" in page

    # The first is sent again, in a file that grows.
    assert register(rule(line, "b.csv", FIRST, SECOND)) == [("F1", "stands")]
    # No pack ends within an earlier period, so it has both.
    assert register(line.run("2025-05-31")) == [("F0", "stands"), ("F1", "stands")]

    sign(line, "2025-06-30")
    assert "A lorry struck it" in text_of(line.root / "reports/pack-2025-06-30-signed-2.html")
    assert register(line.run()) == []
    done("board", "verify", line.root)


def test_a_delivery_that_was_forgotten_at_the_signing_is_new_when_it_is_restored(line):
    rule(line, "a.csv", FIRST)
    done("forget", line.root, "inbox/decisions/a.csv")
    assert register(line.run()) == []
    sign(line)
    done("forget", line.root, "inbox/decisions/a.csv", "--undo")

    assert register(line.run()) == [("F0", "stands")]


def test_a_snapshot_adds_only_what_is_new_and_shows_what_it_withdraws(line):
    kept = "F2,2026-01-10,chargeable,Worn,Kim"
    rule(line, "a.csv", FIRST, kept, delivery="snapshot", max_retired="100 %")
    sign(line)
    rule(line, "b.csv", kept, SECOND)

    assert register(line) == [("F0", "withdrawn"), ("F1", "stands")]
    effects = {r["Failure"]: r["Effect"] for r in sheet_rows(drafted(line), "Register of rulings")}
    assert effects == {"F0": "Out → counted in t.", "F1": "Counted → out in t."}


def test_a_file_that_is_put_back_is_new_only_where_it_overtakes_a_ruling(line):
    rule(line, "a.csv", FIRST, SECOND)
    rule(line, "a.csv", "F0,2026-01-10,chargeable,Worn,Kim")
    sign(line)

    assert register(rule(line, "a.csv", FIRST, SECOND)) == [("F0", "stands")]
    assert line.standings()["F0"] == "out"


@pytest.mark.parametrize("large", [False, True])
def test_a_pack_gives_each_target_without_the_rulings_and_with_them(line, monkeypatch, large):
    if large:
        monkeypatch.setattr(build, "LARGE", 0)
    # The bound is 109,000 km with three failures, and 137,000 km with two.
    line.goal["at_least"] = "120000 km"
    priced = {"every": "quarter", "damages": "500 * failures", "test": "point"}
    line.target("mdbf", name="priced", title="By quarter", at_least="200000 km", **priced)
    line.target("mdbf", name="late", at_least="1000 km", start=line.settings["complete_to"])
    rule(line, "a.csv", FIRST)
    sign(line)
    rule(line, "b.csv", SECOND, "F2,2026-02-10,chargeable,Worn,Lee")
    workbook = drafted(line)

    whole, by_quarter = sheet_rows(workbook, "Their effect on the targets")
    assert (whole["Counted without"], whole["Counted with"]) == (3, 2)
    assert whole["Demonstrated without"] == lower_bound(3, 730_000)
    assert whole["Demonstrated with"] == lower_bound(2, 730_000)
    assert whole["Verdict"] == "Undecided → Met"
    assert (by_quarter["Target"], by_quarter["Damages"]) == ("By quarter", "1,500 → 1,000")
    assert by_quarter["Periods or trains overturned"] == 1
    assert [
        (row["Failure"], row["Why"], row["By"], row["Effect"], row["Row"])
        for row in sheet_rows(workbook, "Register of rulings")
    ] == [
        ("F1", "A lorry struck it", "Lee", "Counted → out in t and By quarter.", f"{FILE}, line 2"),
        ("F2", "Worn", "Lee", None, f"{FILE}, line 3"),
    ]
    # The rest of the pack is as it is with the rulings, and a run judges only once.
    assert "2 failures in 730,000 km" in text_of(workbook.with_suffix(".html"))
    assert (line.count("ruling_register"), line.count("ruling_effects")) == (2, 0)


def test_like_rulings_share_a_row_on_the_page(fleet):
    fleet.deliver("failures", even_log(9))
    rule(fleet, "a.csv", *(f"F{n},2026-01-10,excused,Flood,Kim" for n in range(5)))

    page = text_of(fleet.root / "reports/latest.html")
    assert "F0, F1, F2 and 2 more Excused Flood Stands. 2, 3, 4 and 2 more" in page
    assert "Ruled by Kim. The lines are those of inbox/decisions/a.csv." in page


def test_a_ruling_that_came_before_a_pack_on_a_later_failure_is_in_the_next_with_its_effect(fleet):
    fleet.deliver("failures", even_log(4))
    fleet.target("mdbf", at_least="130000 km")
    rule(fleet, "a.csv", *(f"F{n},2025-12-20,excused,Storm,Kim" for n in (0, 2, 3)))
    sign(fleet, "2025-06-30")

    assert register(fleet.run()) == [("F2", "stands"), ("F3", "stands")]
    book = drafted(fleet)
    [effect] = sheet_rows(book, "Their effect on the targets")
    assert effect["Demonstrated without"] == lower_bound(3, 730_000)
    assert effect["Demonstrated with"] == lower_bound(1, 730_000)
    page = text_of(book.with_suffix(".html"))
    assert "or on failures after its period; without them, t would have another verdict" in page
