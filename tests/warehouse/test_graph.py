"""The graph of models: what each declares is what it reads, and the runner makes no more."""

import dataclasses
import re
import shutil
import sys

import pytest
from models import SETTINGS, tables_read, undeclared
from project import command

import railram
from railram.board.inputs import Inputs
from railram.board.results import graph
from railram.core.kinds import KINDS
from railram.core.results import STORED
from railram.core.settings import parse_settings
from railram.core.sql import connect
from railram.warehouse.build import Build
from railram.warehouse.graph import graph_of
from railram.warehouse.patch import chain_of, marked_by

# A run adds these itself: they tell of its own steps and of earlier runs.
OF_RUNS = {"runs", "scorecard_history", "expectation_results"}


def test_every_published_table_has_a_model_and_every_model_serves_one():
    assert set(STORED) - set(graph()) == OF_RUNS
    needed = set(STORED)
    for name, model in reversed(graph().items()):
        needed |= set(model.reads) if name in needed else set()
    assert set(graph()) - needed == set()


def test_whatever_no_model_makes_is_an_input():
    unmade = {read for model in graph().values() for read in model.reads} - set(graph())

    assert unmade == {"db", "build", "lanes", *(field.name for field in dataclasses.fields(Inputs))}


def test_a_model_of_a_table_says_what_a_row_is():
    of_one_table = [m for m in graph().values() if m.form != "value" and len(m.names) == 1]

    assert [m.names for m in of_one_table if not m.about.startswith("One row per ")] == []


@pytest.mark.slow
def test_no_model_reads_a_table_that_it_does_not_declare(demo, tmp_path, reads):
    root = shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns("results"))
    assert command("board", "sign", root, "--until", "2024-06-30", "--by", "Chair").exit_code == 0
    settings = root / "railram.toml"
    settings.write_text(settings.read_text("utf-8").replace('"9000 km"', '"9001 km"'), "utf-8")
    railram.run(root, tracked=False)

    assert undeclared(reads) == {}
    assert {"all_failures", "daily", "scorecard", "restatements"} <= {n for n in reads if reads[n]}
    # A model in a file is one SELECT, so it reads all that it declares.
    for name, model in graph().items():
        if getattr(model.make, "__module__", "") == graph_of.__module__:
            assert reads[name] == set(model.tables), name


def test_a_read_that_is_not_declared_is_noticed(fleet, reads, monkeypatch):
    fleets = graph()["fleets"]
    sly = dataclasses.replace(
        fleets, make=lambda **values: f"{fleets.make(**values)} FROM deliveries LIMIT 1"
    )
    monkeypatch.setitem(graph(), "fleets", sly)
    fleet.run()

    assert undeclared(reads) == {"fleets": {"deliveries"}}


def test_a_step_of_a_query_is_not_taken_for_the_table_of_its_name():
    sql = "WITH daily AS (FROM daily), own AS (FROM register) FROM own, (FROM periods), daily"

    assert tables_read(f"CREATE TEMP TABLE made AS {sql}") == {"daily", "register", "periods"}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Makes the graph of a package that has these files."""

    def package(**files):
        name = re.sub(r"\W", "_", tmp_path.name)
        (tmp_path / name).mkdir()
        for file, text in ({"__init___py": ""} | files).items():
            (tmp_path / name / ".".join(file.rsplit("_", 1))).write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        return graph_of(name)

    return package


def test_only_what_is_asked_for_is_made_and_a_value_stays_text(package):
    models = package(
        first_sql="-- One row.\n-- reads: source\nSELECT n + 1, $word.text FROM source",
        broken_sql="-- One row.\n-- reads: first\nSELECT error('made')",
        source_py="from railram.warehouse.graph import model\n"
        "@model()\ndef source():\n    'One row.'\n    return 'SELECT 1 AS n'",
    )
    word = dataclasses.make_dataclass("Word", ["text"])("it's $word.text; --")
    with connect() as db:
        table = Build(models, db, {"word": word, "settings": parse_settings(SETTINGS)}).get("first")

        assert db.sql(f"FROM {table}").fetchall() == [(2, word.text)]


def test_models_that_read_each_other_are_refused(package):
    with pytest.raises(ValueError, match="cycle"):
        package(
            one_sql="-- One.\n-- reads: two\nFROM two", two_sql="-- Two.\n-- reads: one\nFROM one"
        )


def test_two_models_of_one_name_are_refused(package):
    twin = "from railram.warehouse.graph import model\n@model('one')\ndef make():\n    'One row.'"
    with pytest.raises(ValueError, match="Two models are named one"):
        package(one_sql="-- One.\n-- reads: two\nFROM two", other_py=twin)


def test_what_a_patched_model_comes_to_read_is_compared_with_the_last_run_unasked():
    models = dict(graph())
    assert "current_actions" not in marked_by(models)
    marked = {*marked_by(models)}
    assert {"placements", "current_codes", "final_rulings", "faults_failures"} < marked

    jobs = models["jobs"]
    models["jobs"] = dataclasses.replace(jobs, tables=(*jobs.tables, "current_actions"))

    assert "current_actions" in marked_by(models)
    assert chain_of(models) == chain_of(graph())


def test_no_model_reads_a_table_in_which_the_user_names_columns():
    """A field named `train` in `actions` would meet our own. `current_actions` has a prefix."""
    named = {*KINDS, *(f"{kind}_history" for kind in KINDS)}
    assert [name for name, model in graph().items() if named.intersection(model.tables)] == []
