"""The pack on paper: page one holds the period, and the main part is short."""

import datetime as dt
import re
import shutil
from types import SimpleNamespace

import pytest
from board.meeting import done, fill_in
from project import even_log
from pypdf import PdfReader

import railram


def printed(root, stem="pack-2025-12-31-draft"):
    reader = PdfReader(root / f"reports/{stem}.pdf")
    pages = [" ".join(page.extract_text().split()) for page in reader.pages]
    annex = next(at for at, page in enumerate(pages) if "behind the main part" in page)
    return SimpleNamespace(main=pages[:annex], annex=pages[annex:])


def check_layout(pack, titles):
    assert len(pack.main) <= 8
    assert [title for title in titles if title not in pack.main[0]] == []
    assert "the others are the board's to set" in pack.main[0]
    assert "Contents Main part" in pack.main[1][:60]
    assert "For the board" in pack.main[-1]
    assert all("· Annex" in page for page in pack.annex)


@pytest.fixture
def titles(demo):
    return demo.values("SELECT clause || ' ' || title FROM scorecard")


@pytest.mark.slow
def test_the_demos_main_part_is_short_and_gives_a_target_one_figure(demo, titles, tmp_path):
    root = shutil.copytree(demo.root, tmp_path / "line")
    done("report", root)
    pack = printed(root)
    check_layout(pack, titles)

    def times(pages, km):
        """How often a distance is written, to three digits and rounded either way."""
        hundreds = int(km // 100)
        near = (f"{100 * n:,} km" for n in (hundreds, hundreds + 1))
        return len(re.findall(rf"\b({'|'.join(near)})", " ".join(pages)))

    score = demo.score("significant-mdbf")
    assert times(pack.main, score.lower) >= 2
    assert times(pack.main, score.estimate) == times(pack.main, score.upper) == 0
    assert times(pack.annex, score.estimate) and times(pack.annex, score.upper)
    names = set(demo.values("SELECT target FROM scorecard"))
    assert not names & set(re.findall(r"[\w-]+", " ".join(pack.main)))


@pytest.mark.slow
def test_it_is_as_short_after_a_signed_pack_and_a_month_of_rulings(demo, titles, tmp_path):
    root = shutil.copytree(demo.root, tmp_path / "line")
    done("board", "sign", root, "--until", "2025-11-30", "--by", "The chair")
    done("board", "worksheet", root)
    [worksheet] = (root / "reports").glob("worksheet-*.xlsx")
    ruling = {"decision": "excused", "decided_on": dt.date(2025, 12, 18), "decided_by": "The board"}

    def ruled(row):
        """Each has its own reason, so that the register is as long as it gets."""
        reason = f"The overhead line was out of tolerance where {row['Vehicle']} ran that day"
        return ruling | {"reason": reason} if row["LRU as logged"] == "Pantograph" else {}

    fill_in(worksheet, root / "inbox/decisions", ruled)
    railram.run(root, tracked=False)
    done("board", "sign", root, "--until", "2025-12-31", "--by", "The chair", "--by", "The builder")
    pack = printed(root, "pack-2025-12-31-signed-2")
    check_layout(pack, titles)
    assert "12.2.2 Pantographs from undecided to met" in pack.main[0]
    assert "without them, 12.2.2 Pantographs would have another verdict" in pack.main[0]
    assert "Restated results" in " ".join(pack.main) and "The register" in " ".join(pack.main)


@pytest.mark.slow
def test_of_a_hundred_targets_page_one_has_the_worst(fleet):
    fleet.deliver("failures", even_log(12, delay_min=5))
    for n in range(100):
        required = "900000 km" if n == 99 else "1000 km"
        fleet.target("mdbf", f"t{n}", title=f"Reliability {n:03}", at_least=required)
    done("report", fleet.run().root)
    first, *others = printed(fleet.root).main
    assert "Reliability 099" in first and "the worst 20 of 100; section 2 has all" in first
    assert "the others are the board's to set" in first
    assert all(f"Reliability {n:03}" in " ".join(others) for n in range(100))
