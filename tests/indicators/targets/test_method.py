"""An indicator is one class, and the manual's recipe for a new one is all that it takes."""

import os
import re
import shutil
import textwrap

import pytest
from board.meeting import text_of
from docs.manual import ROOT, read
from project import close, process

from railram.core.results.verdicts import REASONS
from railram.core.settings import INDICATORS
from railram.indicators.tables.verdicts.methods import METHODS

FOLDERS = "analytics board core data expectations flows indicators ingest reports storage warehouse"


def test_each_indicator_of_the_settings_has_one_class():
    assert set(METHODS) == set(INDICATORS)
    for name, method in METHODS.items():
        assert INDICATORS[name].rests_on_failures == (method.events is not None), name


def test_nothing_branches_on_the_name_of_an_indicator():
    asks = re.compile(r"""indicator(["']\])? *(==?|!=|<>|(not )?in) *[("'\[{]""", re.IGNORECASE)
    assert asks.search('target.indicator in ("mttr", "mmax")') and asks.search("indicator = 'a'")
    folders = {"app", *FOLDERS.split()} - {"data"}
    files = [
        f for folder in folders for end in ("py", "sql") for f in (ROOT / folder).rglob(f"*.{end}")
    ]

    assert len(files) > 300
    assert [file for file in files if asks.search(file.read_text("utf-8"))] == []


def test_the_declared_reasons_are_those_that_the_queries_give():
    standing = (ROOT / "warehouse/models/scope/standing.sql").read_text("utf-8")
    given = re.findall(r"(?:THEN|ELSE|,) '([^']+)'", standing[standing.index("END AS standing") :])

    assert set(REASONS) == {*given, "has no repair", "its cause is counted once"}


@pytest.mark.slow
def test_the_manuals_new_indicator_takes_two_files(fleet, tmp_path):
    indented = re.findall(r"^   ```python\n(.*?)^   ```$", read("architecture"), re.M | re.S)
    keys, method = map(textwrap.dedent, indented)
    package = shutil.copytree(ROOT / "app", tmp_path / "source/railram")
    for folder in FOLDERS.split():
        shutil.copytree(ROOT / folder, package / folder)
    listed = package / "core/settings/indicators.py"
    text = listed.read_text("utf-8").replace("INDICATORS = {", "INDICATORS = {" + keys)
    listed.write_text(text, "utf-8")
    (package / "indicators/targets/mean_delay.py").write_text(method)
    rows = [f"F{n},2025-{n:02}-10 08:00,T{n % 2 + 1},{5 + n}," for n in range(1, 12)]
    rows.append("F12,2025-12-10 08:00,T1,600,excused")
    fleet.deliver("failures", "\n".join(["failure_id,occurred_at,asset,delay_min,decision", *rows]))
    fleet.target("mean_delay", at_most="20 min")
    environment = os.environ | {"PYTHONPATH": str(package.parent)}

    printed = ""
    for words in (("run", "--untracked"), ("explain", "t"), ("report",)):
        done = process(words[0], fleet.save(), *words[1:], env=environment)
        assert done.returncode == 0, done.stderr
        printed += done.stdout

    score = fleet.score()
    assert (score.verdict, score.failures, score.estimate) == ("met", 11, close(11))
    assert fleet.standings() == {f"F{n}": "counted" if n < 12 else "out" for n in range(1, 13)}
    assert "AVERAGE of the delays" in printed and "F12" in printed
    assert "Mean delay" in text_of(fleet.root / "reports/latest.html")
