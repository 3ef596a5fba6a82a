"""Users' SQL expressions (`keep`, `where`, `sql`, `common_when`), confined to one row.

DuckDB's own parser gives the tree, and only listed nodes and functions pass. Turning off external
access would stop files, but not subqueries, `random()` or the clock.
"""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb

from railram.core.errors import suggest
from railram.core.sql import connect, quoted

Node = dict[str, Any]
_NODES = frozenset(
    "BETWEEN CASE CAST COLLATE COLUMN_REF COMPARISON CONJUNCTION CONSTANT FUNCTION OPERATOR "  # noqa: SIM905
    "TYPE".split()
)
# These can turn a blank into a plain true or false.
_BLANK_AWARE = frozenset(
    "OPERATOR_IS_NULL OPERATOR_IS_NOT_NULL OPERATOR_COALESCE OPERATOR_TRY CASE_EXPR "  # noqa: SIM905
    "COMPARE_DISTINCT_FROM COMPARE_NOT_DISTINCT_FROM "
    "concat concat_ws greatest if ifnull least list_value nullif".split()
)
FUNCTIONS = frozenset(
    "+ - * / // % ** ^ || ^@ ~~ !~~ ~~* !~~* ~~~ abs ceil ceiling concat concat_ws contains "  # noqa: SIM905
    "date_add date_diff date_part date_sub date_trunc datediff datepart day dayname dayofmonth "
    "dayofweek dayofyear ends_with epoch exp floor greatest hour if ifnull ilike_escape instr "
    "isodow last_day lcase least left len length like_escape list_contains list_value ln log log10 "
    "lower ltrim make_date make_time make_timestamp minute month monthname not_ilike_escape "
    "not_like_escape nullif position pow power prefix quarter regexp_extract regexp_full_match "
    "regexp_matches regexp_replace replace reverse right round rtrim second sign split_part sqrt "
    "starts_with strftime string_split strip_accents strpos strptime substr substring suffix lpad "
    "rpad to_days to_hours to_minutes to_months to_seconds to_weeks to_years translate trim trunc "
    "try_strptime ucase upper week weekday year".split()
)


@dataclass(frozen=True)
class Expression:
    """One SQL expression that can reach nothing but the row."""

    text: str
    columns: frozenset[str]
    # Columns for which the expression would take an unreadable value for a blank one.
    blank_tested: frozenset[str]

    @property
    def sql(self) -> str:
        """The expression, ready to stand inside another. Line ends close a trailing comment."""
        return f"(\n{self.text}\n)"

    def ignoring_case(self, columns: Collection[str]) -> str:
        """The same as `sql`, but these columns are compared without regard to case."""
        if not columns:
            return self.sql

        def collated(node: Node) -> Node:
            if node["class"] == "COLUMN_REF" and node["column_names"][0].lower() in columns:
                return {"class": "COLLATE", "type": "COLLATE", "child": node, "collation": "NOCASE"}
            return node

        return _written(_rebuilt(_statement(self.text), collated))

    def renamed(self, names: Mapping[str, str]) -> "Expression":
        """The expression with other names for these columns, which are given in lower case."""

        def rename(node: Node) -> Node:
            name = node["column_names"][0].lower() if node["class"] == "COLUMN_REF" else ""
            return node | {"column_names": [names[name]]} if name in names else node

        return expression(_written(_rebuilt(_statement(self.text), rename))) if names else self

    def not_knowing(self, columns: Mapping[str, str]) -> "Expression":
        """The expression with these columns, given with their types, taken as unknown.

        Where it is then true or false, it is so whatever their values; else it is NULL.
        """

        def open_ended(node: Node) -> Node:
            aware = {node["type"], node.get("function_name", "").lower()} & _BLANK_AWARE
            if aware and any(name.lower() in columns for name, _ in _columns(node, tested=False)):
                return _strict(node)
            return node

        def blanked(node: Node) -> Node:
            name = node["column_names"][0].lower() if node["class"] == "COLUMN_REF" else ""
            return _node(f"NULL::{columns[name]}") if name in columns else node

        return expression(_written(_rebuilt(_rebuilt(_statement(self.text), open_ended), blanked)))

    @property
    def keeping_blanks(self) -> "Expression":
        """The expression, but blank where CASE, greatest() or least() would pass over a blank."""

        def strict(node: Node) -> Node:
            if node["type"] == "CASE_EXPR":
                return _strict(node)
            if node.get("function_name", "").lower() not in ("greatest", "least"):
                return node
            blanks = [
                {
                    "when_expr": _node("a IS NULL") | {"children": [child]},
                    "then_expr": _node("NULL"),
                }
                for child in (argument["expression"] for argument in node["arguments"])
            ]
            return _node("CASE WHEN a THEN b END") | {"case_checks": blanks, "else_expr": node}

        return expression(_written(_rebuilt(_statement(self.text), strict)))

    @property
    def cases(self) -> list[str]:
        """The conditions of its CASE expressions."""
        found: list[Node] = []

        def noted(node: Node) -> Node:
            found.extend(check["when_expr"] for check in node.get("case_checks", ()))
            return node

        statement = _rebuilt(_statement(self.text), noted)
        return [_written(statement | {"select_list": [condition]}) for condition in found]

    @property
    def texts(self) -> list[str]:
        """The texts that it has in quotes."""
        return [text.replace("''", "'") for text in re.findall(r"'((?:[^']|'')*)'", self.text)]

    def type_over(self, columns: Mapping[str, str]) -> str:
        """Return the result's type, given the columns' types; raise ValueError if it won't bind."""
        known = {name.lower() for name in columns}
        for name in sorted(self.columns):
            if name.lower() not in known:
                raise ValueError(f'there is no column "{name}".{suggest(name, columns)}')
        row = ", ".join(f"NULL::{kind} AS {quoted(name)}" for name, kind in columns.items())
        try:
            with _parser().cursor() as db:
                return str(db.sql(f"SELECT {self.sql} FROM (SELECT {row or 1})").types[0])
        except duckdb.Error as error:
            cause = re.sub(r"^\w+ Error: ", "", str(error).splitlines()[0])
            raise ValueError(cause) from None

    def check_condition(self, columns: Mapping[str, str]) -> None:
        """Raise ValueError unless this is true or false over such columns."""
        if self.type_over(columns) != "BOOLEAN":
            raise ValueError("it must be a condition, such as delay_min >= 5")

    def check_number(self, columns: Mapping[str, str]) -> None:
        """Raise ValueError unless this is a number over such columns."""
        if not re.search("INT(EGER)?$|^(DOUBLE|FLOAT|DECIMAL)", self.type_over(columns)):
            raise ValueError("it must give a number")


@cache
def expression(text: str) -> Expression:
    """Parse a user's expression; raise ValueError if it is anything more."""
    found = _statement(text)
    bare = _statement("1")
    values = found["select_list"] if found.get("type") == "SELECT_NODE" else []
    if (
        len(values) != 1
        or values[0]["alias"]
        or found | {"select_list": bare["select_list"]} != bare
    ):
        raise ValueError("it must be one expression, with no other clause")
    uses = list(_columns(values[0], tested=False))
    return Expression(
        text,
        frozenset(name for name, _ in uses),
        frozenset(name.lower() for name, tested in uses if tested),
    )


def is_plain_name(word: str) -> bool:
    """Whether SQL takes a word, without quotes, for the name of a column."""
    try:
        return expression(f"{word} = {word}").columns == {word}
    except ValueError:
        return False


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return connect(enable_external_access="false", threads="1")


@cache
def _statement(text: str) -> dict[str, Any]:
    with _parser().cursor() as db:
        [(tree,)] = db.execute("SELECT json_serialize_sql(?)", [f"SELECT {text}"]).fetchall()
    parsed = json.loads(tree)
    if parsed["error"] and parsed["error_type"] == "parser":
        raise ValueError(f"it is not SQL ({parsed['error_message'].splitlines()[0]})")
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise ValueError("it must be one expression, not a statement")
    node: dict[str, Any] = parsed["statements"][0]["node"]
    return node


def _node(text: str) -> Node:
    node: Node = _statement(text)["select_list"][0]
    return node


def _written(statement: Node) -> str:
    tree = {"error": False, "statements": [{"node": statement}]}
    with _parser().cursor() as db:
        [(sql,)] = db.execute("SELECT json_deserialize_sql(?)", [json.dumps(tree)]).fetchall()
    return f"({sql.removeprefix('SELECT ')})"


def _rebuilt(tree: Any, change: Callable[[Node], Node]) -> Any:
    """Pass each expression of a tree through `change`, the innermost first."""
    if isinstance(tree, list):
        return [_rebuilt(child, change) for child in tree]
    if not isinstance(tree, dict):
        return tree
    node = {key: _rebuilt(child, change) for key, child in tree.items()}
    return change(node) if "class" in node else node


def _strict(node: Node) -> Node:
    """Rewrite a node that would take an unknown value for a blank, so that it stays unknown."""
    if node["type"] == "COMPARE_DISTINCT_FROM":
        return node | {"type": "COMPARE_NOTEQUAL"}
    if node["type"] == "COMPARE_NOT_DISTINCT_FROM":
        return node | {"type": "COMPARE_EQUAL"}
    if node["type"] in ("OPERATOR_COALESCE", "OPERATOR_TRY"):
        return node | {"children": node["children"][:1]}
    if node["type"] == "CASE_EXPR":
        checks = []
        for check in node["case_checks"]:
            undecided = _node("a IS NULL") | {"children": [check["when_expr"]]}
            checks += [{"when_expr": undecided, "then_expr": _node("NULL")}, check]
        return node | {"case_checks": checks}
    never = _node("CASE WHEN false THEN a END")
    return never | {"case_checks": [never["case_checks"][0] | {"then_expr": node}]}


def _columns(node: object, tested: bool) -> Iterator[tuple[str, bool]]:
    """Walk the tree, refusing what is not listed; yield each column and if it is blank-tested."""
    if isinstance(node, dict) and "class" in node:
        function = node.get("function_name", "").lower()
        if node["class"] not in _NODES:
            raise ValueError(
                f"it may use only the row's own columns, not a {node['class'].lower()}"
            )
        if function and function not in FUNCTIONS:
            raise ValueError(f"{function}() is not allowed here.{suggest(function, FUNCTIONS)}")
        if node["class"] == "COLUMN_REF":
            yield ".".join(node["column_names"]), tested
        tested = tested or node["type"] in _BLANK_AWARE or function in _BLANK_AWARE
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _columns(child, tested)
