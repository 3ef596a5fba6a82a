"""A year of the board on the demo: worksheet, ruling, sign-off, a late correction, the audit."""

import datetime as dt
import shutil

import pytest
from board.meeting import done, fill_in, sheet_rows, text_of
from project import Published
from pypdf import PdfReader

import railram


@pytest.mark.slow
def test_a_year_on_the_demo(demo, tmp_path):
    root = shutil.copytree(demo.root, tmp_path / "line")
    line, reports = Published(root), root / "reports"
    before = line.score("pantograph-mdbf")
    assert (before.verdict, before.verdict_if_out) == ("undecided", "met")

    # The board blames the overhead line for the pantographs' failures, and leaves the rest.
    assert "inbox/decisions" in done("board", "worksheet", root)
    [worksheet] = reports.glob("worksheet-*.xlsx")
    ruling = {"decision": "excused", "decided_on": dt.date(2026, 1, 15), "reason": "Overhead line"}
    fill_in(
        worksheet,
        root / "inbox/decisions",
        lambda row: ruling if row["Verdicts that depend on it"] == "pantograph-mdbf" else {},
    )
    railram.run(root, tracked=False)
    load = line.row("loads", file=f"inbox/decisions/{worksheet.name}")
    assert (load.rows_accepted, load.rows_quarantined) == (before.in_doubt, 0)
    assert line.score("pantograph-mdbf").verdict == "met"

    published = (root / "railram.duckdb").read_bytes()
    seal = done("board", "sign", root, "--until", "2025-06-30", "--by", "The chair").split()[-1]
    assert (root / "railram.duckdb").read_bytes() == published
    pages = [
        page.extract_text() for page in PdfReader(reports / "pack-2025-06-30-signed-1.pdf").pages
    ]
    titles = line.values("SELECT coalesce(title, target) FROM scorecard")
    assert [title for title in titles if title not in pages[0]] == []
    assert "The chair" in next(page for page in pages if "The board accepts pack 1" in page)

    # Months later the supplier loses its appeal, and March's mileage is corrected.
    excused = line.values(
        "SELECT failure_id FROM failures WHERE decision = 'excused' "
        "AND lru = 'Pantograph' AND occurred_at < '2025-07-01' ORDER BY ALL"
    )
    (root / "inbox/decisions/appeal.csv").write_text(
        "failure_id,decided_on,decision\n"
        + "".join(f"{f},2026-05-02,chargeable\n" for f in excused)
    )
    (root / "inbox/mileage/late.csv").write_text("Vehicle;Month;Km;Hours\nT01;01/03/2025;100,5;4\n")
    railram.run(root, tracked=False)
    done("report", root, "--until", "2025-12-31")

    workbook = reports / "pack-2025-12-31-draft.xlsx"
    results = {row["Target"]: row for row in sheet_rows(workbook, "Restated results")}
    assert (results["12.2.2 Pantographs"]["As signed"], results["12.2.2 Pantographs"]["Now"]) == (
        "Met",
        "Not met",
    )
    assert "13.1.1 ATP repair time" not in results
    changed = {row["Record"]: row for row in sheet_rows(workbook, "Records that changed")}
    assert changed.keys() == {"Usage: T01 2025-03-01", *(f"Failures: {f}" for f in excused)}
    first = changed[f"Failures: {excused[0]}"]
    assert first["Change"] == "decision from excused to chargeable"
    assert first["Row that changed it"] == "inbox/decisions/appeal.csv, line 2"
    assert "12.2.2" in first["Standing"]
    assert "to 100.5" in changed["Usage: T01 2025-03-01"]["Change"]
    assert seal in text_of(reports / "latest.html")

    # Years later, elsewhere, with other settings and an empty inbox.
    moved = root.rename(tmp_path / "audit [2031]")
    shutil.rmtree(moved / "inbox")
    (moved / "railram.toml").write_text("[project]\nstart = 2030-01-01\n")
    said = done("board", "verify", moved)
    assert "matches" in said and seal in said
