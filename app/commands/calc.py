"""railram calc: one method of railram.analytics, on inputs from a file."""

import inspect
import json
import math
import textwrap
import tomllib
from collections.abc import Callable
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import click

from railram.commands.printing import aligned
from railram.core.errors import RailramError, suggest
from railram.core.words import figure, listed

Method = Callable[..., Any]
Table = dict[str, Any]


class Case(NamedTuple):
    """One calculation. Its name is None in a file with no [[case]] tables."""

    name: str | None
    inputs: Table
    result: Table


@click.command()
@click.argument("method", required=False)
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, with every digit.")
@click.option("--example", metavar="NAME", help="Run a worked example from the source papers.")
def calc(method: str | None, file: Path | None, as_json: bool, example: str | None) -> None:
    """Run one METHOD on the inputs in a TOML or JSON FILE.

    With no FILE, it explains the method. With no METHOD, it lists the methods, their inputs and
    the examples. Inputs under [[case]] headings are run one by one, on top of those above them.

    \b
      railram calc fixed_length_plan plan.toml
      railram calc --example standby
    """
    from railram import analytics

    methods = {name: getattr(analytics, name) for name in analytics.__all__}
    if example is not None:
        if method is not None:
            raise click.UsageError("An example has its own method and inputs. Give it alone.")
        click.echo(_example(example, methods, as_json))
    elif method is None:
        inputs = {name: _inputs(each) for name, each in methods.items()}
        click.echo(json.dumps(inputs) if as_json else _catalogue(methods))
    elif (name := method.replace("-", "_")) not in methods:
        hint = suggest(name, methods) or " To list them, run: railram calc"
        raise click.UsageError(f'There is no method "{method}".{hint}')
    elif file is None:
        if as_json:
            raise click.UsageError("Give a FILE of inputs after the method.")
        click.echo(
            f"{name}: {', '.join(_inputs(methods[name]))}\n\n{inspect.getdoc(methods[name])}"
        )
    else:
        try:
            cases = _run(methods[name], _read(file))
        except RailramError as error:
            raise RailramError(f"{file}: {error}") from None
        click.echo(_json(cases) if as_json else "\n\n".join(_shown(case) for case in cases))


def _inputs(method: Method) -> list[str]:
    """Return the names of a method's inputs, with the optional ones in brackets."""
    inputs = []
    for name, each in inspect.signature(method).parameters.items():
        default = "" if each.default in (None, (), each.empty) else f"={json.dumps(each.default)}"
        inputs.append(name if each.default is each.empty else f"[{name}{default}]")
    return inputs


def _catalogue(methods: dict[str, Method]) -> str:
    from railram.data.papers import EXAMPLES

    lines = ["Methods. Inputs in brackets may be left out. For more: railram calc METHOD", ""]
    for name, method in methods.items():
        lines.append(name)
        for text in (inspect.getdoc(method) or "").splitlines()[0], ", ".join(_inputs(method)):
            lines += textwrap.wrap(text, 79, initial_indent="    ", subsequent_indent="      ")
    rows = [(each.name, each.title) for each in EXAMPLES.values()]
    return "\n".join([*lines, "", "Examples: railram calc --example NAME", "", *aligned(rows)])


def _example(name: str, methods: dict[str, Method], as_json: bool) -> str:
    from railram.data.papers import EXAMPLES

    if name not in EXAMPLES:
        hint = suggest(name, EXAMPLES) or f" The examples are {listed(list(EXAMPLES))}."
        raise click.UsageError(f'There is no example "{name}".{hint}')
    example = EXAMPLES[name]
    cases = _run(methods[example.method], tomllib.loads(example.text()))
    if as_json:
        return _json(cases)
    head = f"# To change the inputs, save them and run: railram calc {example.method} FILE"
    shown = [_shown(case, example.figures.get(case.name)) for case in cases]
    return "\n\n".join([f"{head}\n{example.text().rstrip()}", "# Results", *shown])


def _once(pairs: list[tuple[str, Any]]) -> Table:
    """Refuse a JSON key given twice, as TOML does."""
    table: Table = {}
    for key, value in pairs:
        if key in table:
            raise RailramError(f'"{key}" is given twice. Remove one.')
        table[key] = value
    return table


def _read(file: Path) -> object:
    from railram.core.folder import decoded

    try:
        text = decoded(file.read_bytes())
    except OSError as error:
        raise RailramError(f"{error.strerror}. Give a TOML or JSON file of inputs.") from None
    except UnicodeDecodeError:
        raise RailramError("this is not UTF-8 text. Save the inputs as UTF-8.") from None
    is_json = file.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        return json.loads(text, object_pairs_hook=_once) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        kind, sample = ("JSON", '{"times": [5, 40]}') if is_json else ("TOML", "times = [5, 40]")
        raise RailramError(f"not valid {kind}: {error}.\nWrite an input as {sample}") from None


def _run(method: Method, given: object) -> list[Case]:
    from railram.analytics import check

    parameters = inspect.signature(method).parameters
    required = [name for name, each in parameters.items() if each.default is each.empty]
    optional = [name for name in parameters if name not in required]

    def run(name: str | None, inputs: Table) -> Case:
        check.keys(method.__name__, inputs, required, optional)
        return Case(name, inputs, asdict(method(**inputs)))

    check.keys(method.__name__, given, (), [*parameters, "case"])
    assert isinstance(given, dict)
    shared = {key: value for key, value in given.items() if key != "case"}
    if "case" not in given:
        return [run(None, shared)]

    def case(name: object = "", **inputs: object) -> Case:
        return run(str(name), shared | inputs)

    cases = check.tables(case, (), [*parameters, "name"], case=given["case"])
    check.filled(case=cases)
    return [each._replace(name=each.name or f"case {n}") for n, each in enumerate(cases, 1)]


def _json(cases: list[Case]) -> str:
    if cases[0].name is None:
        return json.dumps(cases[0].result, allow_nan=False)
    results = [{"name": case.name, **case.result} for case in cases]
    return json.dumps({"cases": results}, allow_nan=False)


def _cell(field: str, value: object) -> str:
    """Return six digits, and more where nines would hide the rest. Bounds round outwards."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    digits = max(6, 2 - math.floor(math.log10(1 - value))) if 0 < value < 1 else 6
    if field.endswith(("_lower", "_upper")):
        return figure(value, digits, "down" if field.endswith("_lower") else "up")
    return figure(value, digits)


def _shown(case: Case, paper: dict[str, str] | None = None) -> str:
    """Return a case as text: single figures one to a line, and lists side by side below."""
    fields = {name: value for name, value in case.result.items() if name != "note"}
    lists = {name: value for name, value in fields.items() if isinstance(value, tuple)}
    singles = [
        (name, _cell(name, value), f"paper: {paper[name]}" if paper and name in paper else "")
        for name, value in fields.items()
        if name not in lists
    ]
    parts = ["\n".join(aligned(singles))] if singles else []
    if rows := max(map(len, lists.values()), default=0):
        if moments := next((name for name in ("times", "at") if name in case.inputs), None):
            columns = {moments: case.inputs[moments], **lists}
        elif "accept_at" in lists:
            columns = {"failures": range(rows), **lists}
        else:
            columns = {"item": range(1, rows + 1), **lists}
        cells = [[_cell(name, value) for value in values] for name, values in columns.items()]
        parts.append("\n".join(aligned([list(columns), *zip_longest(*cells, fillvalue="-")])))
    if case.result["note"]:
        parts.append(textwrap.fill(case.result["note"], 79))
    return (f"[{case.name}]\n" if case.name else "") + "\n\n".join(parts)
