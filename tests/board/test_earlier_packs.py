"""A pack that version 0.1.0 signed, with a pass that this version corrects.

Never write the stored project again: it stands for those on users' disks. Its trains T1 and T2
each ran 365,000 km and failed 12 times. Version 0.1.0 gave T1's failures the distance of both.
"""

import json
from pathlib import Path

import pytest
from project import Published, close, command, lower_bound, stored_project

import railram
from railram.storage.ledger import FORMAT

SEAL = "572bc5b5e08026860fa214a6785109243a9a5bc14dd7759bd493b44d3f04399a"


@pytest.fixture
def root(tmp_path):
    return stored_project(Path(__file__).with_name("signed-by-0.1.0"), tmp_path).root


def said(result):
    return " ".join(result.output.split())


def test_the_audit_finds_it_whole_and_lists_corrections_verdicts_first(root):
    result = command("board", "verify", root)
    text = said(result)
    assert (result.exit_code, SEAL in text, "matches" in text) == (0, True, False)
    verdict = text.index("one-train: the verdict was signed as met and comes out as undecided")
    assert text.index("Corrections since signing") < verdict
    assert verdict < text.index("exposure from 730,000 to 365,000")
    assert "- fleet:" not in text
    assert command("board", "verify", root, "--strict").exit_code == 1


@pytest.mark.parametrize(
    "pattern", ["reports/*.pdf", ".railram/signed/*/result-scorecard.parquet", ".railram/archive/*"]
)
def test_a_changed_file_is_no_correction(root, pattern):
    path = min(root.glob(pattern))
    path.write_bytes(path.read_bytes()[:-1])
    result = command("board", "verify", root)
    assert (result.exit_code, "DOES NOT MATCH" in result.output) == (1, True)


@pytest.mark.slow
def test_a_changed_verdict_needs_attention_until_the_next_pack_restates_it(root):
    railram.run(root, tracked=False)
    stored = Published(root)
    assert stored.row("signed_scorecard", target="one-train").verdict == "met"
    row = stored.row("restatements")
    assert (row.target, row.signed_verdict, row.verdict) == ("one-train", "met", "undecided")
    assert (row.estimate, row.lower) == (close(365_000 / 12), lower_bound(12, 365_000))
    status = command("status", root)
    assert status.exit_code == 1
    assert "Pack 1 was signed with one-train met" in said(status)

    assert command("board", "sign", root, "--until", "2025-12-31", "--by", "A").exit_code == 0
    # Version 0.1.0 reads the head first, and so refuses the new pack. Its own is as it was.
    stored_in = [root / ".railram/signed" / n for n in ("0001/record.json", "head.json")]
    assert [json.loads(path.read_bytes())["format"] for path in stored_in] == [1, FORMAT]
    page = (root / "reports" / "pack-2025-12-31-signed-2.html").read_text(encoding="utf-8")
    assert "Restated results" in page and "railram 0.1.0 made what was signed" in page
    assert command("status", root).exit_code == 0
    railram.run(root, tracked=False)
    assert command("status", root).exit_code == 0
    audit = command("board", "verify", root)
    assert (audit.exit_code, said(audit).count(": matches")) == (0, 1)
