"""Lists the public surface of whichever railram is installed, by what a program can ask of it.

To record a release: python surface.py demo/railram.duckdb > surface-VERSION.json
"""

import dataclasses
import inspect
import json
import sys
import typing

import click
import duckdb
from pydantic import BaseModel

import railram
from railram import analytics, cli
from railram.core.kinds import KINDS
from railram.core.settings import INDICATORS, Settings
from railram.core.units import Quantity


def commands(group, above=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*above, name))
        else:
            yield " ".join((*above, name)), command


def classes_in(annotation):
    if inspect.isclass(annotation) and not typing.get_args(annotation):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from classes_in(inner)


def keys(model):
    return {field.alias or name: field for name, field in model.model_fields.items()}


def tables(model, above=()):
    for key, field in keys(model).items():
        for inner in classes_in(field.annotation):
            if issubclass(inner, BaseModel):
                yield ".".join((*above, key)), inner
                yield from tables(inner, (*above, key))


def _parameter(one):
    name = "/".join(one.opts) if isinstance(one, click.Option) else "argument"
    many = "..." * (one.nargs != 1 or one.multiple)
    return _entry(f"{name} {one.type.name}{many}", one.required, one.default)


def _argument(place, one):
    name = one.name if one.kind == one.KEYWORD_ONLY else f"{one.name}, number {place}"
    return _entry(name, one.default is one.empty, one.default)


def _attributes(result, above=""):
    result = typing.get_origin(result) or result
    hints = typing.get_type_hints(result)
    for field in dataclasses.fields(result):
        yield above + field.name
        for inner in filter(dataclasses.is_dataclass, classes_in(hints[field.name])):
            yield from _attributes(inner, f"{above}{field.name}.")
    for name, _ in inspect.getmembers(result, lambda member: isinstance(member, property)):
        yield above + name


def _entry(name, required, default=None):
    if required:
        return f"{name} (required)"
    is_value = default and isinstance(default, int | float | str | tuple | Quantity)
    return f"{name} = {default}" if is_value else name


def surface(database):
    """Return the entries of each part of the surface, by the part's name."""
    found = {}
    for name, command in commands(cli.railram):
        found[f"command {name}"] = [*map(_parameter, command.params)]
    for module in (railram, analytics):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                signature = inspect.signature(function, eval_str=True)
                arguments = enumerate(signature.parameters.values(), 1)
                found[f"function {name}"] = [_argument(*one) for one in arguments]
                found[f"result {name}"] = [*_attributes(signature.return_annotation)]
    for name, model in tables(Settings):
        fields = keys(model).items()
        found[f"settings {name}"] = [_entry(k, one.is_required(), one.default) for k, one in fields]
    for name, indicator in INDICATORS.items():
        found[f"indicator {name}"] = [_entry(k, k in indicator.needs) for k in indicator.takes]
    for name, kind in KINDS.items():
        found[f"records {name}"] = [_entry(one.name, one.required) for one in kind.columns]
    with duckdb.connect(database, read_only=True) as db:
        for (name,) in db.execute("SHOW TABLES").fetchall():
            columns = db.execute(f"DESCRIBE {name}").fetchall()
            found[f"table {name}"] = [f"{column} {kind}" for column, kind, *_ in columns]
    return found


if __name__ == "__main__":
    parts = surface(sys.argv[1]).items()
    print("{", ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in parts), "}", sep="\n")
