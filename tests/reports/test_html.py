"""The HTML report, in a real browser."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from browser import DESKTOP, PHONE, TABLET, chromium, visit  # noqa: F401

from railram.core.errors import RailramError
from railram.reports.document import Document, Paragraph, Section
from railram.reports.html import write_html

from . import sample


@pytest.fixture(scope="module")
def pages(chromium, tmp_path_factory):  # noqa: F811
    folder = tmp_path_factory.mktemp("html")
    write_html(sample.pack(), folder / "pack.html")
    write_html(sample.awkward(), folder / "awkward.html")
    with visit(chromium, folder / "pack.html") as a, visit(chromium, folder / "awkward.html") as b:
        yield {"pack": a, "awkward": b}


@pytest.mark.parametrize("name", ["pack", "awkward"])
def test_the_page_asks_for_nothing_and_holds_nothing_that_could(pages, name):
    seen = pages[name]
    assert seen.requests == []
    assert seen.complaints == []
    assert seen.page.locator("script, img, iframe, object, [src], [onerror], [style]").count() == 0
    assert seen.page.locator("a:not([href^='#'])").count() == 0


@pytest.mark.parametrize("width", [320, PHONE, TABLET, DESKTOP])
@pytest.mark.parametrize("name", ["pack", "awkward"])
def test_nothing_overflows_and_no_label_is_clipped_or_overlaps(pages, name, width):
    pages[name].resize(width)
    assert pages[name].overflowing() == []
    assert pages[name].bad_lettering() == []


def test_nothing_overflows_in_print(pages):
    seen = pages["pack"]
    seen.resize(round(178 / 25.4 * 96))
    seen.page.emulate_media(media="print")
    try:
        assert seen.overflowing() == []
        assert seen.page.locator("thead").first.bounding_box()["width"] > 600
    finally:
        seen.page.emulate_media(media="screen")


def test_users_text_is_shown_as_it_was_written(pages):
    page = pages["awkward"].page
    assert page.title() == sample.SCRIPT + "W" * 80
    expected = [*sample.AWKWARD]
    expected[5] = "bell\ufffd null\ufffd half\ufffd turned\ufffd end"
    assert page.locator("#section-1 > p").all_text_contents()[: len(expected)] == expected
    cells = page.locator("table").first.locator("td:first-child")
    assert cells.all_text_contents() == expected
    assert {sample.SCRIPT, sample.KOREAN} <= set(page.locator("svg text").all_text_contents())


def test_the_policy_would_stop_a_script_or_image_and_the_checks_would_notice(chromium, tmp_path):  # noqa: F811
    path = tmp_path / "report.html"
    write_html(Document("Quiet", [Section("One", [Paragraph("HERE")])]), path)
    smuggled = f'{sample.SCRIPT}<img src="other.png"><pre>{"W" * 300}</pre>'
    smuggled += '<div class="drawing"><svg viewBox="0 0 9 20"><text y="14">Long</text></svg></div>'
    html = path.read_text(encoding="utf-8").replace("HERE", smuggled)

    path.write_text(html, encoding="utf-8")
    with visit(chromium, path, PHONE) as seen:
        assert (seen.page.title(), seen.requests) == ("Quiet", [])
        assert seen.overflowing()
        assert seen.bad_lettering() == ["clipped: Long"]

    path.write_text(re.sub("<meta http-equiv.*", "", html), encoding="utf-8")
    with visit(chromium, path) as seen:
        assert seen.page.title() == "ran"
        assert seen.requests == [(tmp_path / "other.png").as_uri()]


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_a_screen_reader_gets_verdicts_tables_and_charts_in_words(pages, width):
    seen = pages["pack"]
    seen.resize(width)
    scorecard = seen.page.get_by_role("table", name="Scorecard")
    assert scorecard.get_by_role("columnheader").count() == 9  # one more is for Excel only
    verdicts = scorecard.locator(".verdict").all_inner_texts()
    assert verdicts == ["Undecided", "Not met", "Met", "Met", "No data"]
    gauge = scorecard.get_by_role("img").nth(3).get_attribute("aria-label")
    assert gauge == "Required at most 2; estimate 1.31; lower bound 1.2; upper bound 1.46"
    for chart in sample.charts().values():
        drawing = seen.page.get_by_role("img", name=chart.alt)
        assert drawing.locator("> svg:visible").count() == 1


def test_the_contents_lead_to_every_section_and_a_cut_table_says_so(pages):
    page = pages["pack"].page
    links = page.locator("nav a").evaluate_all(
        "links => links.map(a => document.querySelector(a.hash + ' h2').textContent)"
    )
    assert links == [f"{n} {one.title}" for n, one in enumerate(sample.pack().sections, 1)]
    assert page.locator("#section-5 tbody tr").count() == 45
    said = "The first 45 of 1,234 rows. All are in the table failures of railram.duckdb."
    assert said in page.locator("#section-5").inner_text()


def test_another_process_writes_the_same_bytes_without_a_heavy_import(tmp_path):
    code = f"""
import pathlib, sys
sys.path.insert(0, {str(Path(__file__).parent)!r})
from railram.reports.html import write_html
import sample
write_html(sample.pack(), pathlib.Path(sys.argv[1]))
print(*{{"matplotlib", "pandas", "typst", "xlsxwriter"}} & set(sys.modules), end="")
"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "a"], capture_output=True)
    assert (done.stdout, done.stderr) == (b"", b"")
    write_html(sample.pack(), tmp_path / "b")
    assert (tmp_path / "b").read_bytes() == (tmp_path / "a").read_bytes()


def test_the_status_is_on_the_page(tmp_path):
    for status, word in (("draft", "Draft"), ("signed", "Signed")):
        write_html(Document("Line 2", [], status=status), tmp_path / "a.html")
        assert f'<p class="status">{word}</p>' in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_report_that_cannot_be_written_names_the_file_and_leaves_no_litter(tmp_path):
    (tmp_path / "latest.html").mkdir()
    with pytest.raises(RailramError, match=r"latest\.html can't be written"):
        write_html(Document("Line 2", []), tmp_path / "latest.html")
    assert [path.name for path in tmp_path.iterdir()] == ["latest.html"]
