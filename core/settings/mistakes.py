"""Pydantic's errors, put in the words of railram.toml."""

import json
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from railram.core.errors import suggest
from railram.core.words import listed

Place = tuple[int | str, ...]


def describe(error: ValidationError, root: type[BaseModel], written: dict[str, Any]) -> str:
    """Return one line for each mistake: the table, the key, the cause and how to fix it."""
    mistakes = error.errors()
    # A misspelt key is also a missing one; say it once.
    misspelt = {m["loc"][:-1] for m in mistakes if m["type"] == "extra_forbidden"}
    lines = [
        _line(mistake, root, written)
        for mistake in mistakes
        if mistake["type"] != "missing" or mistake["loc"][:-1] not in misspelt
    ]
    return "\n".join(dict.fromkeys(lines))


def _line(mistake: ErrorDetails, root: type[BaseModel], written: dict[str, Any]) -> str:
    place, given = mistake["loc"], mistake["input"]
    if mistake["type"] == "extra_forbidden":
        key, known = str(place[-1]), _keys(root, place[:-1])
        hint = suggest(key, known) or f" The keys here are {listed(known)}."
        return f'{_where(place[:-1], written)}: unknown key "{key}".{hint}'
    if mistake["type"] == "missing":
        what = "the table [project]" if len(place) == 1 else f"the key {place[-1]}"
        return f"{_where(place[:-1], written)}: {what} is missing. Add it."
    cause = mistake["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if len(place) == 1 and mistake["type"] in ("tuple_type", "model_type"):
        heading = f"[[{place[0]}]]" if mistake["type"] == "tuple_type" else f"[{place[0]}]"
        return f"railram.toml: write the heading of {place[0]} as {heading}."
    shown = json.dumps(given, ensure_ascii=False) if isinstance(given, str | bool) else given
    value = "" if isinstance(given, dict) else f" = {shown}"
    return f"{_where(place, written)}{value}: {cause}{'' if cause[-1] in '.?' else '.'}"


def _where(place: Place, written: dict[str, Any]) -> str:
    parts = ["railram.toml"]
    if len(place) > 1 and isinstance(place[1], int):
        table = written[str(place[0])][place[1]]
        name = table.get("name") if isinstance(table, dict) else None
        parts.append(f'{place[0]} "{name}"' if name else f"{place[0]} number {place[1] + 1}")
        place = place[2:]
    elif place:
        parts.append(f"[{place[0]}]")
        place = place[1:]
    keys = ".".join(part for part in place if isinstance(part, str))
    return ", ".join([*parts, keys] if keys else parts)


def _keys(model: type[BaseModel], place: Place) -> list[str]:
    """The keys of the table at `place`."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for at, part in enumerate(place):
        if part in fields and (inner := _model_in(fields[str(part)].annotation)):
            free_key = getattr(fields[str(part)].annotation, "__origin__", None) is dict
            return _keys(inner, place[at + 1 + free_key :])
    return list(fields)


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not get_args(annotation):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)
