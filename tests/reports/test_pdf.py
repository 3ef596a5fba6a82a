"""The PDF, read back with pypdf."""

import datetime as dt
import functools
import importlib.util
import sys

import pytest
import typst
from pypdf import PdfReader

from railram.reports import charts as c
from railram.reports import document as d
from railram.reports.pdf import write_pdf

from . import sample


def texts(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def short(*blocks, **more):
    return d.Document("Line 2", [d.Section("One", blocks)], dated=dt.date(2026, 1, 5), **more)


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    path = tmp_path_factory.mktemp("pdf") / "pack.pdf"
    write_pdf(sample.pack(), path)
    return path


@pytest.fixture(scope="module")
def pages(pack):
    return texts(pack)


@pytest.fixture
def bare_server(monkeypatch):
    monkeypatch.setattr(typst, "Fonts", functools.partial(typst.Fonts, include_system_fonts=False))


def test_every_page_is_a4_numbered_and_marked_as_a_draft(pack, pages):
    for number, (page, text) in enumerate(zip(PdfReader(pack).pages, pages, strict=True), 1):
        assert [round(side / 72 * 25.4) for side in page.mediabox[2:]] == [210, 297]
        assert f"Page {number} of {len(pages)}" in text
        assert "DRAFT" in text


def test_page_one_has_the_answer_and_the_contents_are_right(pack, pages):
    for words in ("1 Jan 2024 to 31 Dec 2025", "Not met", "door-mtbf", "Decisions needed"):
        assert words in pages[0]
    reader = PdfReader(pack)
    marks = [mark for mark in reader.outline if not isinstance(mark, list)]
    contents = pages[1].partition("Contents")[2].replace(".", "").replace(" ", "")
    for mark, section in zip(marks, sample.pack().sections, strict=True):
        page = reader.get_destination_page_number(mark)
        assert mark.title.endswith(section.title)
        assert section.title in pages[page]
        assert f"{section.title}{page + 1}".replace(" ", "") in contents


def test_a_long_table_repeats_its_header_and_has_each_row_once(pages):
    holding = [text for text in pages if "inbox/fracas" in text]
    assert len(holding) > 1
    assert all("Occurred" in text for text in holding)
    assert [" ".join(pages).count(f"F{n:05}") for n in range(46)] == [1] * 45 + [0]


def test_the_charts_lettering_is_text(pages):
    assert "Pooled over 12 months" in " ".join(pages)


def test_a_signed_report_says_so_and_names_who_signed(tmp_path):
    signers = [d.Signer("Chair", "Sample signer", dt.date(2026, 1, 9)), d.Signer("Supplier")]
    write_pdf(short(d.Signatures(signers), status="signed"), tmp_path / "a.pdf")
    [text] = texts(tmp_path / "a.pdf")
    assert all(words in text for words in ("SIGNED", "Sample signer", "9 Jan 2026", "Supplier"))
    assert text.count("Signature") == 2
    assert "DRAFT" not in text


def test_the_same_document_gives_the_same_bytes_and_carries_its_own_date(pack, tmp_path):
    write_pdf(sample.pack(), tmp_path / "again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == pack.read_bytes()
    assert PdfReader(pack).metadata.creation_date.date() == dt.date(2026, 1, 5)
    assert PdfReader(pack).xmp_metadata.pdfaid_part == "2"  # PDF/A, for the archive


def test_users_text_stays_text_and_no_column_of_a_wide_table_is_lost(tmp_path):
    write_pdf(sample.awkward(), tmp_path / "a.pdf")
    text = " ".join(texts(tmp_path / "a.pdf"))
    for words in sample.AWKWARD[:5]:
        assert words.replace(" ", "") in text.replace(" ", "")
    assert "W" * 300 not in text  # no line could hold it
    assert "\u200b" not in text
    assert all(f"{number},000" in text for number in range(101, 118))


def test_a_document_with_nothing_in_its_blocks_is_still_written(tmp_path):
    empty = [d.Verdicts([]), d.Bullets([]), d.FactList([]), d.Signatures([]), d.Paragraph("")]
    empty += [
        c.Plot("", c.Axis(), c.Axis(), [], alt=""),
        d.ReportTable("", [d.ReportColumn("")], [[""]], show=0),
    ]
    assert write_pdf(short(*empty), tmp_path / "a.pdf") == []
    assert "Nothing to draw." in texts(tmp_path / "a.pdf")[0]


@pytest.mark.parametrize(
    "block", [d.Paragraph(sample.KOREAN), c.Ranking("", "", [c.Bar(sample.KOREAN, 1)], alt="")]
)
def test_korean_needs_only_the_extra_and_without_it_a_warning_names_it(
    bare_server, block, tmp_path, monkeypatch
):
    installed = importlib.util.find_spec("noto_cjk_sans_jp_regular")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "noto_cjk_sans_jp_regular", None)
        [warning] = write_pdf(short(block), tmp_path / "a.pdf")
    assert all(words in warning for words in ("Korean", "Noto Sans CJK", 'extra "korean"'))

    if not installed:
        pytest.skip('The extra "korean" is not installed.')
    assert write_pdf(short(block), tmp_path / "a.pdf") == []
    assert sample.KOREAN.replace(" ", "") in texts(tmp_path / "a.pdf")[0].replace(" ", "")


def test_only_the_characters_that_no_font_has_are_named(bare_server, tmp_path):
    [warning] = write_pdf(short(d.Paragraph("β ≥ 1, café, \u0e01")), tmp_path / "a.pdf")
    assert "such as U+0E01 THAI CHARACTER KO KAI." in warning
