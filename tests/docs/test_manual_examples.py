"""The manual's commands, settings, queries and Python work as they are printed."""

import re
import shutil
import tomllib
from pathlib import Path

import click
import pandas as pd
import pytest
from docs.manual import PAGES, ROOT, blocks, calls, read
from project import Project, Published, command, even_log

from railram import cli
from railram.core.expressions import expression
from railram.core.settings import parse_settings

EVERYTHING = "\n".join(map(read, PAGES))
SOURCE = '[[source]]\nname = "log"\nrecords = "failures"\nfiles = "inbox/*"\n'


def each(language):
    examples = [
        pytest.param(code, id=f"{page.stem}-{number}")
        # Its examples build on one another, and test_clauses.py runs them together.
        for page in PAGES
        if page.stem != "contracts"
        for number, code in enumerate(blocks(read(page), language), 1)
    ]
    assert examples
    return pytest.mark.parametrize("code", examples)


def call(words):
    """Run a command as a shell would, but without waiting for Prefect."""
    words = [one for w in words for one in (sorted(Path().glob(w)) if "*" in w else [w])]
    done = command(*words, *["--untracked"] * (words[0] == "run"))
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture
def beside_demo(demo, tmp_path, monkeypatch):
    """Work in a folder that has the demo's exports and database in demo/."""
    shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns(".railram"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def line_2(tmp_path, monkeypatch):
    """Work beside a small project with the names that the examples use."""
    line = Project(tmp_path / "line-2")
    line.deliver("usage", "asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,9e4")
    line.deliver("failures", even_log(12, decision="pending"), "test.csv", source="fracas")
    line.target("mdbf", "service-mdbf", at_least="9000 km")
    monkeypatch.chdir(tmp_path)
    return line.run()


@pytest.mark.parametrize("words", calls(EVERYTHING), ids=" ".join)
def test_every_command_is_a_right_call(words):
    called = cli.railram
    while isinstance(called, click.Group):
        name, called, words = called.resolve_command(click.Context(called), words)
    assert called.make_context(name, list(words)).args == []


@each("toml")
def test_every_example_of_settings_is_accepted(code, tmp_path):
    written = tomllib.loads(code)
    if "case" in written:
        (tmp_path / "plan.toml").write_text(code)
        assert "discerning" in call(["calc", "fixed_length_plan", str(tmp_path / "plan.toml")])
        return
    if {"dismiss", "confirm"} & {*written} or isinstance(written.get("source"), dict):
        code = SOURCE.replace("failures", "usage" if "confirm" in written else "failures") + code
    if "project" not in written:
        code = "[project]\nstart = 2025-01-01\n" + code
    settings = parse_settings(code)
    assert settings.sources or settings.targets or settings.patterns or settings.report.sections


def test_the_examples_of_expressions_are_allowed():
    examples = re.findall(r"`([^`]+)` \|$", read("settings").split("## SQL")[1], re.MULTILINE)
    assert [bool(expression(example).columns) for example in examples] == [True] * 4


@each("sql")
def test_every_query_finds_rows_in_the_demo(code, demo):
    if "-- reads:" in code:
        assert code in [path.read_text("utf-8") for path in (ROOT / "warehouse").rglob("*.sql")]
        return
    done = command("query", demo.root, code, "--csv")
    assert done.exit_code == 0, done.output
    assert len(done.stdout.splitlines()) > 1


def test_the_query_for_a_target_agrees_with_the_scorecard(demo):
    [query] = [code for code in blocks(read("queries"), "sql") if "target_failures" in code]
    found, score = demo.rows(query), demo.score("service-mdbf")
    assert len(found) == score.failures + score.in_doubt
    assert [row.why for row in found if not row.occurred_at] == ["quarantined"] * 3


def test_the_analyst_gets_to_pandas_and_excel(beside_demo):
    page = read("queries")
    verdicts, doors = map(call, calls(page))
    assert "service-mdbf" in verdicts and "Door drive" in doors
    [code] = blocks(page, "python")
    exec(code, {})
    assert "Doors" in pd.read_excel("subsystems.xlsx", header=None, engine="openpyxl").to_numpy()


def test_ten_minutes_lead_to_the_verdict_that_is_printed(beside_demo):
    page = read("your-data")
    init, run, *checks = calls(page)
    settled, target, *_ = blocks(page, "toml")
    call(init)
    Path("line-2/railram.toml").write_text(f"{settled}\n{target}")
    [printed] = blocks(page, "console")
    assert call(run).startswith(printed.partition("\n")[2])
    assert all(call(words) for words in checks)
    assert Path("working.xlsx").exists()


def test_the_toronto_settings_read_rows_of_that_shape(tmp_path):
    *_, settings = blocks(read("your-data"), "toml")
    *_, usage = blocks(read("your-data"), "csv")
    (tmp_path / "railram.toml").write_text(settings)
    (tmp_path / "inbox/failures").mkdir(parents=True)
    (tmp_path / "inbox/failures/simulated.csv").write_text(
        "_id,Date,Time,Code,Min Delay,Line,Vehicle\n1,2021-03-01,08:00,EUDO,6,YU,0\n"
        "2,2021-03-02,08:00,EUCD,6,YU,5001\n3,2021-03-03,08:00,SUDP,6,BD,5002\n"
    )
    (tmp_path / "mileage.csv").write_text(usage)
    call(["init", str(tmp_path), str(tmp_path / "mileage.csv")])
    call(["run", str(tmp_path)])
    published = Published(tmp_path)
    found = published.tuples("SELECT asset, decision FROM failures ORDER BY line")
    assert found == [(None, "chargeable"), ("5001", "excused")]
    assert published.row("failure_rates", level="all").mdbf_km == pytest.approx(15e6)


@pytest.mark.slow
def test_the_boards_month_runs(line_2):
    for words in calls(read("board")):
        call(words)
    assert len(list(line_2.root.glob("reports/pack-2025-06-30-signed-1.*"))) == 3


@pytest.mark.slow
def test_a_delivery_is_taken_back_and_restored(line_2):
    forget, undo = calls(read("deliveries"))
    call(forget)
    assert line_2.run().count("failures") == 0
    call(undo)
    assert line_2.run().count("failures") == 12


def test_the_python_api_prints_what_it_says(line_2, capsys):
    for code in blocks(read("commands"), "python"):
        exec(code, {})
    verdict, bound = capsys.readouterr().out.splitlines()
    assert verdict.startswith("service-mdbf undecided")
    assert f"# {float(bound):.2f}" in read("commands")


def test_the_example_loads_a_suite(line_2, capsys):
    [code] = blocks(read("deliveries"), "python")
    exec(code, {})
    assert "occurred_at_given" in capsys.readouterr().out


def test_the_examples_of_tests_pass(fleet, model):
    for code, fixture in zip(blocks(read("architecture"), "python"), (fleet, model), strict=True):
        exec(code, defined := {})
        [example] = [value for name, value in defined.items() if name.startswith("test_")]
        example(fixture)
    assert fleet.score().in_doubt == 1
