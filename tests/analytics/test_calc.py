"""railram calc, the papers' examples, and the pages that describe them."""

import dataclasses
import inspect
import json
import os
import re
import sys
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from click.testing import CliRunner
from project import process

from railram import RailramError, analytics
from railram.commands.calc import calc
from railram.data.papers import EXAMPLES

DOCS = Path(__file__).parents[2] / "docs"
PLAN = "producer_risk = 0.1\nconsumer_risk = 0.1\nratio = 3\n"


def run(*words, code=0):
    done = CliRunner().invoke(calc, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.output


@pytest.fixture
def save(tmp_path):
    def write(content, name="in.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "name, content",
    [
        ("in.toml", PLAN),
        ("in.toml", PLAN.replace("\n", "\r\n").encode("utf-8-sig")),
        ("in.toml", PLAN.encode("utf-16")),
        ("in.json", json.dumps(tomllib.loads(PLAN))),
        ("inputs", json.dumps(tomllib.loads(PLAN))),
    ],
)
def test_a_file_is_read_however_it_was_saved(save, name, content):
    result = json.loads(run("fixed-length-plan", save(content, name), "--json"))
    assert result == dataclasses.asdict(analytics.fixed_length_plan(0.1, 0.1, 3))


def test_the_table_rounds_bounds_outwards_and_explains_a_blank(save):
    lines = run("exponential_rate", save("failures = 0\nexposure = 10_000")).splitlines()
    # 10,000 / ln 10 is 4,342.9448.
    assert [line.split() for line in lines[1:3]] == [["mtbf", "-"], ["mtbf_lower", "4,342.94"]]
    assert lines[-1] == "With no failures only the lower bound exists."
    assert "434.294\n" in run("exponential_rate", save("failures = 0\nexposure = 1000.001"))


def test_nines_are_not_rounded_to_one_and_lists_stand_by_their_times(save):
    chain = "transitions = [[0, 1, 1e-9], [1, 0, 1]]\nup = [0]\ntimes = [1e9]"
    lines = [line.split() for line in run("markov", save(chain)).splitlines()]
    assert lines[0] == ["availability", "0.999999999"]
    assert lines[-1] == ["1,000,000,000", "0.999999999", "0.367879"]


def test_a_plan_is_laid_out_by_failures(save):
    lines = [line.split() for line in run("sequential_plan", save(PLAN)).splitlines()]
    assert lines[3] == ["failures", "accept_at", "reject_at"]
    assert lines[4][::2] == ["0", "-"] and lines[-1][1] == "-"


def test_cases_share_the_inputs_above_them(save):
    file = save(PLAN + '[[case]]\n[[case]]\nname = "close"\nratio = 2')
    cases = json.loads(run("fixed_length_plan", file, "--json"))["cases"]
    assert [(c["name"], c["accept_failures"]) for c in cases] == [("case 1", 5), ("close", 14)]


@pytest.mark.parametrize(
    "content, message",
    [
        (PLAN.replace("ratio", "ration"), '"ration" is not a known key. Did you mean "ratio"'),
        ("ratio = 3", "add the missing producer_risk, consumer_risk"),
        (PLAN.replace("3", '"3"'), "ratio must be a number above 1, not '3'"),
        (PLAN + "[[case]]\n[[case]]\nratio = 1", "case, item 2: ratio must be"),
        (PLAN + "case = []", "case is empty"),
        ("ratio: 3", "not valid TOML.*line 1"),
        ('{"ratio": 3,}', "not valid JSON.*line 1"),
        ('{"ratio": 3, "ratio": 2}', '"ratio" is given twice'),
        (b"\xff\x00", "not UTF-8"),
    ],
)
def test_a_mistake_names_the_file_and_the_input(save, content, message):
    with pytest.raises(RailramError, match=f"in.toml: .*{message}"):
        run("fixed_length_plan", save(content))


def test_a_file_that_holds_no_inputs_is_refused(save, tmp_path):
    for file in (tmp_path / "missing.toml", tmp_path, save("[1, 2]", "list.json")):
        with pytest.raises(RailramError, match=re.escape(file.name)):
            run("duane", file)


def test_a_wrong_call_suggests_the_nearest():
    assert 'Did you mean "weibull"?' in run("wiebull", "in.toml", code=2)
    assert 'Did you mean "standby"?' in run("--example", "stanby", code=2)
    assert "alone" in run("markov", "--example", "agt", code=2)


def test_the_methods_are_listed_and_explained():
    listing = run()
    assert all(f"\n{name}" in listing for name in [*analytics.__all__, *EXAMPLES])
    assert json.loads(run("--json"))["weibull"] == ["times", "[censored]", "[confidence=0.9]"]
    assert "r_min" in run("allocate")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminal.")
@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_method_is_explained_on_a_terminal_that_lacks_its_signs(encoding):
    assert "−" in run("allocate")
    screen, terminal = os.openpty()
    env = os.environ | {"PYTHONIOENCODING": encoding}
    process("calc", "allocate", capture_output=False, stdout=terminal, env=env, check=True)
    os.close(terminal)
    with os.fdopen(screen, "rb", buffering=0) as shown:
        assert b"r_min" in shown.read(4096)


def test_every_example_file_is_listed():
    folder = files("railram.data") / "examples"
    assert {file.name for file in folder.iterdir()} == {f"{name}.toml" for name in EXAMPLES}


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_the_page_of_papers_has_each_examples_figures(example, save):
    page = (DOCS / "papers.md").read_text("utf-8")
    section = page.split(f"`railram calc --example {example.name}`")[1].split("`railram calc")[0]
    rows = re.findall(r"^\| (.*?) ?\| `(\w+)` \| (.*?) ?\| (.+) \|$", section, re.MULTILINE)
    results = json.loads(run(example.method, save(example.text()), "--json"))
    cases = {case.get("name"): case for case in results.get("cases", [results])}
    assert {name or None for name, *_ in rows} == set(cases)
    printed = {}
    for name, field, paper, ours in rows:
        assert f"{cases[name or None][field]:,.{len(ours.partition('.')[2])}f}" == ours
        if paper:
            printed.setdefault(name or None, {})[field] = paper
    assert printed == example.figures
    shown = run("--example", example.name)
    assert re.findall(r"paper: (\S+)", shown) == [paper for _, _, paper, _ in rows if paper]


@pytest.mark.parametrize("name", analytics.__all__)
def test_the_page_of_methods_has_every_input_and_field(name):
    page = (DOCS / "methods.md").read_text("utf-8")
    section = page.split(f"### {name}\n")[1].split("\n#")[0]
    signature = inspect.signature(getattr(analytics, name))
    result = getattr(signature.return_annotation, "__origin__", signature.return_annotation)
    for word in [*signature.parameters, *(field.name for field in dataclasses.fields(result)[1:])]:
        assert re.search(rf"`{word}[` ]", section), word
