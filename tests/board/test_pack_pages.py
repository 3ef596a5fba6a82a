"""The pack as its readers get it: in a browser, as a PDF and as a workbook."""

import openpyxl
import pytest
from board.meeting import done, text_of
from browser import DESKTOP, PHONE, chromium, visit  # noqa: F401
from project import even_log
from pypdf import PdfReader

SECTIONS = (
    *("Summary", "Scorecard", "Month by month", "Failures in doubt", "Corrective actions"),
    *("Evidence", "Reliability"),
    *("Where the failures are", "Patterns", "Growth", "Repair times", "Availability"),
    *("Redundancy", "Data quality"),
)


def test_the_demos_report_has_its_sections_and_fits_any_screen_offline(demo, chromium):  # noqa: F811
    with visit(chromium, demo.root / "reports/latest.html") as seen:
        titles = iter(seen.page.locator("section h2").all_inner_texts())
        assert all(any(section in title for title in titles) for section in SECTIONS)
        for width in (DESKTOP, PHONE):
            seen.resize(width)
            assert (seen.overflowing(), seen.bad_lettering()) == ([], [])
        assert (seen.requests, seen.complaints) == ([], [])


def test_users_text_stays_text_in_all_three_forms(fleet, chromium):  # noqa: F811
    script, part = "<script>document.title='x'</script>", "=1+1 $x$ #제동"
    log = even_log(12, lru=part, delay_min=40, decision="pending", description=script)
    fleet.deliver("failures", log)
    fleet.settings["name"] = "Line <b>7</b>"
    fleet.target("mdbf", script, at_least="90000 km", clause="=2+2")
    fleet.add("pattern", name="it's #1", months=3, failures=2)
    said = done("report", fleet.run().root)

    stem = fleet.root / "reports/pack-2025-12-31-draft"
    with visit(chromium, stem.with_suffix(".html")) as seen:
        assert seen.page.locator("script, h1 b").count() == 0 and seen.requests == []
        assert script in seen.page.inner_text("body") and part in seen.page.inner_text("body")
    printed = "".join(page.extract_text() for page in PdfReader(stem.with_suffix(".pdf")).pages)
    assert "$x$" in printed and ("제동" in printed or "font" in said)
    cells = [c for s in openpyxl.load_workbook(stem.with_suffix(".xlsx")) for r in s for c in r]
    assert {script, part, "=2+2"} <= {c.value for c in cells}
    assert "f" not in {c.data_type for c in cells}


@pytest.mark.parametrize("totals", [False, True])
def test_a_section_with_no_data_says_which_records_would_fill_it(project, totals):
    if totals:
        rows = "".join(f"A,2025-{n:02}-01,{n % 3},9000\n" for n in range(1, 13))
        project.deliver(
            "totals", f"fleet,period_start,failures,distance_km\n{rows}", period="month"
        )
        project.target("mdbf", at_least="5000 km")
    page = text_of(project.run().root / "reports/latest.html")
    assert "Repair times This needs work orders" in page
    assert "Redundancy This needs a [[redundancy]] group" in page
    assert ("MDBF of all failures, by month" in page) == totals
    if totals:
        assert project.tuples("SELECT standing, records FROM target_reconciliation") == [
            ("counted", 12)
        ]
