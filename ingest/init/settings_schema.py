"""The JSON Schema of railram.toml, with which an editor completes and checks it."""

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from railram.core.folder import write_whole
from railram.core.kinds import KINDS
from railram.core.settings import Settings
from railram.core.settings.base import SettingsTable

SCHEMA_FILE = "railram.schema.json"


class _ForToml(GenerateJsonSchema):
    """Writes JSON Schema draft 7, which TOML editors know best, and no nulls, which TOML lacks."""

    schema_dialect = "http://json-schema.org/draft-07/schema#"

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        default = schema.get("default")
        found = self.generate_inner(schema["schema"])
        if default is None or default == ():
            return found
        plain = isinstance(default, bool | int | float | str)
        shown = list(default) if isinstance(default, tuple) else default if plain else str(default)
        return {**found, "default": shown}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found, model = super().model_schema(schema), schema["cls"]
        for name, text in _key_docstrings(model).items():
            found["properties"][model.model_fields[name].alias or name]["description"] = text
        return found

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def _key_docstrings(model: type) -> dict[str, str]:
    """Return each key's docstring. Pydantic's own option would parse the source in every run."""
    sources = (inspect.getsource(one) for one in model.__mro__ if issubclass(one, SettingsTable))
    classes = (node for text in sources for node in ast.parse(text).body)
    return {
        ast.unparse(key.target): inspect.cleandoc(ast.literal_eval(after.value))
        for table in classes
        for key, after in pairwise(ast.iter_child_nodes(table))
        if isinstance(key, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def settings_schema() -> dict[str, Any]:
    """Return the JSON Schema of the settings, with each kind of record's own columns."""
    schema = Settings.model_json_schema(schema_generator=_ForToml)
    source = schema["$defs"]["Source"]
    schema["$defs"]["Column"] = source["properties"]["columns"].pop("additionalProperties")
    source["allOf"] = [
        {
            "if": {"properties": {"records": {"const": kind.name}}, "required": ["records"]},
            "then": {
                "properties": {
                    "columns": {
                        "properties": {
                            c.name: {
                                "description": c.comment,
                                "allOf": [{"$ref": "#/$defs/Column"}],
                            }
                            for c in kind.columns
                        },
                        "additionalProperties": {"$ref": "#/$defs/Column"},
                    }
                }
            },
        }
        for kind in KINDS.values()
    ]
    # A [[field]] may have any name, so only settings with none are held to each kind's columns.
    names = [
        {
            "if": {"properties": {"records": {"const": kind.name}}, "required": ["records"]},
            "then": {"properties": {"columns": {"propertyNames": {"enum": kind.names}}}},
        }
        for kind in KINDS.values()
    ]
    schema["if"] = {"required": ["field"]}
    schema["else"] = {"properties": {"source": {"items": {"allOf": names}}}}
    return {"$schema": _ForToml.schema_dialect, **schema}


def write_schema(root: Path) -> None:
    """Put the schema beside a project's railram.toml."""
    text = json.dumps(settings_schema(), indent=1, ensure_ascii=False)
    write_whole(root / SCHEMA_FILE, text + "\n")
