"""Whatever is public is in the manual, and the manual's references list nothing else."""

import ast
import dataclasses
import inspect
import re
import runpy
import tomllib

import pytest
from app.surface import commands, keys, tables
from docs.manual import PAGES, PYPROJECT, ROOT, SOURCE_FOLDERS, listed, names, read, rows, sections

import railram
from railram import analytics, cli
from railram.core.results import TABLES
from railram.core.settings import INDICATORS, Settings
from railram.flows.health.status import Status
from railram.warehouse.models.checks.findings import CHECKS

COMMANDS, SETTINGS = sections(read("commands")), sections(read("settings"))
SOURCE = [read(path) for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*.py")]


def test_every_command_is_described_with_just_its_options():
    found = dict(commands(cli.railram))
    assert set(found) == {name for name, text in COMMANDS.items() if f"`railram {name} " in text}
    for name, command in found.items():
        options = {word for one in command.params for word in one.opts if word.startswith("-")}
        assert {entry.split()[0] for entry in listed(COMMANDS[name])} == options, name


@pytest.mark.parametrize(("table", "model"), dict(tables(Settings)).items())
def test_every_setting_is_described_with_its_default(table, model):
    fields = keys(model)
    assert listed(SETTINGS[table]) == set(fields)
    for key, default, _ in rows(SETTINGS[table]):
        field = fields[key.strip("*`")]
        assert key.startswith("**") == field.is_required(), key
        real = None if field.is_required() else field.get_default(call_default_factory=True)
        if default:
            written = tomllib.loads(f"it = {default.strip('`')}")["it"]
            assert written in (real, str(real)) or tuple(written) == real, key
        else:
            assert real in (None, (), {}), key


def test_every_indicator_is_described_with_the_keys_that_it_takes():
    written = {first.strip("`"): last for first, *_, last in rows(SETTINGS["Indicators"])}
    assert set(written) == set(INDICATORS)
    for name, indicator in INDICATORS.items():
        assert set(names(written[name])) == set(indicator.takes), name
        assert tuple(re.findall(r"\*\*`(\w+)`", written[name])) == indicator.needs, name


def test_every_environment_variable_is_described():
    asked = r"""(?:environ(?:\.get|\.setdefault)?[(\[]|getenv\(|envvar=)["'](\w+)"""
    found = {name.upper() for text in SOURCE for name in re.findall(asked, text)}
    found |= {name for text in SOURCE for name in re.findall(r"\bRAILRAM_\w+", text)}
    assert "RAILRAM_MEMORY_LIMIT" in found
    assert found <= listed(COMMANDS["Environment variables"])


def test_the_findings_are_those_that_are_described():
    raised = {
        node.args[0].value
        for text in SOURCE
        if re.search(r"\b(Finding|FindingType)\(", text)
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", None) in ("Finding", "FindingType")
        and node.args
        and isinstance(node.args[0], ast.Constant)
    }
    raised |= {*CHECKS, "id_in_two_sources"}
    assert listed(read("deliveries").split("## Findings")[1]) == raised | {"check_name"}


def test_every_export_is_described_with_its_arguments():
    described = {name.removeprefix("railram.") for name in COMMANDS if name.startswith("railram.")}
    assert described == {*railram.__all__, "analytics"}
    for name in railram.__all__:
        if inspect.isfunction(function := getattr(railram, name)):
            arguments = inspect.signature(function).parameters.values()
            plain = ", ".join(str(one.replace(annotation=one.empty)) for one in arguments)
            assert f"`railram.{name}({plain})`" in COMMANDS[f"railram.{name}"]
    assert set(analytics.__all__) <= set(sections(read("methods")))


def test_the_fields_of_results_are_described():
    def fields(result):
        return {field.name for field in dataclasses.fields(result)}

    assert listed(COMMANDS["railram.Result"]) == fields(railram.Result)
    assert listed(COMMANDS["railram.ManyResults"]) == fields(railram.ManyResults) | {"scorecard"}
    assert fields(Status) <= set(names(COMMANDS["status"]))


def test_the_dictionary_is_current():
    page = runpy.run_path(str(ROOT / "docs/dictionary.py"))["page"]()
    current = read("dictionary") == page
    assert current, "Run: uv run python docs/dictionary.py"


def test_the_graph_of_models_is_current():
    page = runpy.run_path(str(ROOT / "docs/graph.py"))["page"]()
    current = read("architecture") == page
    assert current, "Run: uv run python docs/graph.py"


def test_the_dictionary_has_every_published_table(demo):
    described = {name for name in sections(read("dictionary")) if name.islower()}
    histories = {f"{name}_history" for name in described} & set(TABLES)
    assert set(demo.values("SHOW TABLES")) == described | histories


def test_the_readme_lists_every_page_and_extra():
    readme = read(PAGES[0])
    contents = sections(readme)["The manual"]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in contents] == []
    extras = PYPROJECT["project"]["optional-dependencies"]
    assert listed(sections(readme)["Installing"]) == set(extras)
