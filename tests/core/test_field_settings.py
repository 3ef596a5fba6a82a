"""What a [[field]] may be, and what other settings may say of it."""

import pickle

import jsonschema
import pytest

from railram.core.errors import RailramError
from railram.core.kinds import KINDS
from railram.core.settings import parse_settings
from railram.ingest.init.settings_schema import settings_schema
from railram.warehouse.conditions import condition, used_by

START = "[project]\nstart = 2025-01-01\n"
SOURCE = '[[source]]\nname = "s"\nrecords = "failures"\nfiles = "*"\n'
TARGET = '[[target]]\nname = "t"\nindicator = "mdbf"\nat_least = "1 km"\n'
PATTERN = '[[pattern]]\nname = "p"\nmonths = 1\nfailures = 2\n'


def field(name, records="failures", more=""):
    return f'[[field]]\nname = "{name}"\nrecords = "{records}"\n{more}\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (field("root cause"), "as in root_cause"),
        (field("a__text"), "one _ between words"),
        (field("2nd"), "begin with a letter"),
        (field("group"), "a word of SQL"),
        (field("null"), "a word of SQL"),
        (field("LRU"), "failures have a column lru already"),
        (field("train"), "railram fills a column train"),
        (field("fault", "usage"), "railram fills a column fault"),
        (field("a", "failure"), 'Did you mean "failures"'),
        (field("a", more='type = "colour"'), "'text', 'number'"),
        (field("a", more='typ = "text"'), 'Did you mean "type"'),
        (
            field("a", more='type = "flag"\nvalues = ["x"]'),
            "values is for a field of the type text",
        ),
        (field("a") + field("A"), "two [[field]] tables of failures"),
        (field("line") + field("field_line"), "two [[field]] tables of failures"),
        (field("a") + field("a", "decisions", 'type = "date"'), "decisions have it already"),
        (field("category") + TARGET + "where = \"categry = 'A'\"", 'Did you mean "category"'),
        (field("a", "assets") + TARGET + "where = \"a = 'A'\"", "a [[field]] of failures"),
        (TARGET + 'where = "line = 2"', 'there is no column "line"'),
        (field("a", more='type = "flag"') + TARGET + 'where = "year(a) > 1"', "year"),
        (field("a", "assets") + SOURCE + 'columns.a = "A"', "add a [[field]]"),
        (field("a") + SOURCE + 'columns.a = { unit = "h" }', "columns.a takes no unit"),
        (PATTERN + 'by = "colour"', "add a [[field]]"),
        (PATTERN + 'by = ["lru", "lru"]', "lru is given twice"),
        (PATTERN + "by = []", "at least 1"),
        ('[field]\nname = "a"', "write the heading of field as [[field]]"),
    ],
)
def test_nonsense_is_refused_with_its_cause(text, cause):
    with pytest.raises(RailramError) as refused:
        parse_settings(START + text)
    assert cause in str(refused.value)


def test_settings_keep_their_own_fields_beside_others_and_in_another_process():
    where = TARGET + "where = \"Day = '1'\""
    text, number = (
        parse_settings(START + SOURCE + field("day", more=f'type = "{type}"') + where)
        for type in ("text", "number")
    )
    text = pickle.loads(pickle.dumps(text))

    assert [s.sources[0].kind.fields[0].sql_type for s in (text, number)] == ["VARCHAR", "DOUBLE"]
    assert ["NOCASE" in condition(s.targets[0].where) for s in (text, number)] == [True, False]
    assert "day" not in used_by(text.targets[0].where)
    assert KINDS["failures"].fields == parse_settings(START + SOURCE).sources[0].kind.fields == ()


def test_an_editor_takes_any_column_once_there_are_fields():
    editor = jsonschema.Draft7Validator(settings_schema())
    source = {"name": "s", "records": "failures", "files": "*", "columns": {"category": "Cat"}}
    written = {"project": {"start": "2025-01-01"}, "source": [source]}

    assert not editor.is_valid(written)
    assert editor.is_valid(written | {"field": [{"name": "category", "records": "failures"}]})
    assert not editor.is_valid(written | {"field": [{"name": "category", "records": "faults"}]})
