"""[report]: which sections, the logo, the document's number and the commentary."""

import base64
import re
import struct
import zlib

import openpyxl
import pytest
from board.meeting import done, text_of
from browser import chromium, visit  # noqa: F401
from project import command, even_log
from pypdf import PdfReader
from reports.reading import report_of

from railram.board.last_results import LastResults
from railram.core.errors import RailramError
from railram.core.settings import parse_settings
from railram.core.settings.report import SECTIONS
from railram.reports.logo import logo_of

SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3">{}<rect width="9" height="3"/></svg>'
)


def png():
    """One grey pixel."""
    parts = (
        b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0),
        b"IDAT" + zlib.compress(b"\0a"),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(part) - 4) + part + struct.pack(">I", zlib.crc32(part))
        for part in parts
    )


def settings(report):
    return parse_settings(f"[project]\nstart = 2025-01-01\n[report]\n{report}")


@pytest.fixture
def line(fleet):
    fleet.deliver("failures", even_log(12, lru="Door", delay_min=12))
    fleet.target("mdbf", at_least="40000 km")
    return fleet


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ('sections = ["scorcard"]', 'Did you mean "scorecard"?'),
        ('sections = ["growth", "growth"]', "given twice"),
        ('sections = ["growth", "summary"]', "always page one"),
        ('logo = "../logo.png"', "in the project's folder"),
        ('logo = "C:/logo.png"', "in the project's folder"),
        ('logo = "https://example.invalid/logo.png"', "in the project's folder"),
        ('logo = "logo.gif"', "PNG, JPEG or SVG"),
        ('commentary = "All is well."', "commentary.2025-06 ="),
        ('commentary.2025-13 = "All is well."', "commentary.2025-06 ="),
        ('document = "7"', 'Did you mean "document_number"?'),
    ],
)
def test_a_mistake_is_refused_with_its_cure(written, said):
    with pytest.raises(RailramError, match=re.escape(said)):
        settings(written)


def test_each_name_gives_one_section_in_the_order_given_and_annex_divides_them(line):
    line.report["sections"] = ["quality", "months", "annex", "scorecard"]
    shown = [(one.title, one.annex) for one in report_of(line.run()).sections]
    assert shown == [
        ("Summary", False),
        ("Data quality and appendix", False),
        ("Month by month", False),
        ("Scorecard", True),
    ]
    del line.report["sections"]
    *full, empty = report_of(line.run()).sections
    # "annex" is no section, and there is nothing to restate.
    assert len(full) + len(empty.blocks[0].facts) == len(SECTIONS) - 2
    assert all(section.blocks for section in full)


def test_what_a_board_must_know_cannot_be_hidden_and_nothing_points_to_what_is(line):
    done("board", "sign", line.run().root, "--until", "2025-12-31", "--by", "A")
    line.deliver("failures", even_log(40, lru="Door", delay_min=12).replace("F", "N"), "b.csv")
    line.deliver("failures", "failure_id,occurred_at,asset,delay_min\nQ,2025-03-01,T1,x", "c.csv")
    line.report["sections"] = ["growth", "outlook"]
    for n in range(25):
        line.target("mdbf", f"missed-{n}", at_least="900000 km")
    line.target("availability", "up", at_least="1 %", where="lru = 'Door' OR failure_id = 'Q'")
    report = report_of(line.run())
    assert report.rows("Restated results")[0]["Now"] == "Not met"
    assert len(report.rows("The contract's figures, worst first")) == 27
    assert "A pass is withheld from up." in report.prose("Summary")
    assert {row["Section"] for row in report.rows("Decisions needed")} == {"2", ""}
    page = text_of(line.root / "reports/latest.html")
    assert set(re.findall(r"section (A?\d+)", page)) == {"2"}
    assert 'see "' not in page and "Will we pass" not in page


def test_commentary_is_only_in_the_pack_that_it_is_for(line):
    line.report["commentary"] = {"2025-11": "One.\n\n Two.", "2025-11-20": "Three."}
    for until, paragraphs in (("2025-11-30", "One. Two."), ("2025-11-20", "Three.")):
        assert report_of(line.run(until)).prose("The engineer's commentary") == paragraphs
    said = " ".join(done("report", line.root).split())
    assert "This pack has no commentary: the latest in railram.toml is for 2025-11-20" in said
    assert "commentary" not in text_of(line.root / "reports/pack-2025-12-31-draft.html")


def test_the_users_words_and_picture_are_only_shown(line, chromium):  # noqa: F811
    words, number = "=1+1 <b>bold</b> #page() *x*", "=A&P <i>7</i>"
    line.report.update(commentary={"2025-12": words}, document_number=number, logo="logo.svg")
    (line.root / "logo.svg").write_text(SVG.format("<script>console.log(1)</script>"))
    done("report", line.run().root)
    stem = line.root / "reports/pack-2025-12-31-draft"
    with visit(chromium, stem.with_suffix(".html")) as seen:
        assert seen.page.evaluate("document.querySelector('.logo').naturalWidth") > 0
        assert words in seen.page.inner_text("main") and number in seen.page.inner_text("header")
        assert (seen.requests, seen.complaints) == ([], [])
    pages = [page.extract_text() for page in PdfReader(stem.with_suffix(".pdf")).pages]
    assert words in pages[1] and all(number in page for page in pages)
    cells = [c for s in openpyxl.load_workbook(stem.with_suffix(".xlsx")) for r in s for c in r]
    assert [c.data_type for c in cells if c.value in (words, number)] == ["s", "s"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "is not in the project's folder"),
        (b"GIF89a", "is no whole PNG, JPEG or SVG"),
        (b"<html/>", "is no whole PNG, JPEG or SVG"),
        (png() + bytes(1_000_000), "larger than 1 MB"),
        (SVG.format('<image href="other.png"/>').encode(), "draws on another file"),
    ],
    ids=range(5),
)
def test_a_logo_that_cannot_be_embedded_gives_a_warning(tmp_path, content, said):
    if content:
        (tmp_path / "logo.png").write_bytes(content)
    logo, [warning] = logo_of(tmp_path, settings('logo = "logo.png"'))
    assert logo is None and said in warning


def test_a_bad_logo_stops_only_a_signing_and_an_audit_needs_none(line):
    line.report["logo"], logo = "logo.png", line.root / "logo.png"
    assert "logo.png" in line.run().result.warnings[0]
    assert 'Warning. The logo "logo.png"' in text_of(line.root / "reports/latest.html")

    logo.write_bytes(png()[:40])
    assert "is no whole PNG" in " ".join(done("report", line.root).split())
    signing = ("board", "sign", line.root, "--until", "2025-12-31", "--by", "A")
    refused = command(*signing)
    assert refused.exit_code == 1 and "Nothing was signed" in refused.output

    logo.write_bytes(png())
    done(*signing)
    stem = line.root / "reports/pack-2025-12-31-signed-1"
    assert base64.b64encode(png()).decode() in stem.with_suffix(".html").read_text("utf-8")
    assert b"/Subtype/Image" in stem.with_suffix(".pdf").read_bytes().replace(b" ", b"")
    logo.unlink()
    assert "matches" in done("board", "verify", line.root)


def test_another_look_restates_nothing_and_fits_nothing_again(line, monkeypatch):
    done("board", "sign", line.run().root, "--until", "2025-06-30", "--by", "A")
    line.run()
    monkeypatch.setattr(LastResults, "keep", lambda *_: pytest.fail("The models were fitted."))
    line.report.update(document_number="RAM-7", sections=["scorecard"])
    assert line.run().count("restated_records") == 0
    assert "RAM-7" in text_of(line.root / "reports/latest.html")
