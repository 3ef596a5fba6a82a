"""A query as it was pasted from an SQL tool: where it ends, and how it fits in a subquery."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_COMMENT = r"--[^\r\n]*"
_QUOTED = r"""'[^']*'|"[^"]*\""""
_ESCAPED = r"'(?:[^'\\]|\\.)*'"
_BRACKETS = r"\[(?:[^\]]|\]\])*\]"
# What each database reads as one piece besides standard SQL's strings and names. MySQL runs /*! */.
_OWN_QUOTES = {
    "postgresql": r"[Ee]'(?:[^'\\]|\\.|'')*'|(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag)",
    "mysql": rf"""{_ESCAPED}|"(?:[^"\\]|\\.)*"|`[^`]*`|/\*M?!.*?\*/""",
    "sqlite": r"\[[^\]]*\]|`[^`]*`",
    "mssql": _BRACKETS,
    "oracle": r"[Nn]?[Qq]'(?:\[.*?\]|\(.*?\)|\{.*?\}|<.*?>|(?P<mark>\S).*?(?P=mark))'",
}
_OWN_COMMENTS = {"mysql": r"(?:#|--(?!\S))[^\n]*"}
_FLAT_COMMENTS = ("mysql", "sqlite", "oracle")
# What ends a statement in psql and mysql, and on a line of its own in sqlcmd and SQL*Plus.
_ENDS = {";", r"\G"}
_LINE_ENDS = {"mssql": "GO", "oracle": "/"}


class _Token(NamedTuple):
    text: str  # In upper case.
    start: int
    depth: int  # How many brackets are open around it.


class Query:
    """`text` is the query without what a tool would not send. It is empty if there is no query."""

    def __init__(self, pasted: str, backend: str) -> None:
        self._backend = backend
        tokens, start, end = list(_tokens(pasted, backend)), 0, len(pasted)
        while tokens and self._is_end(tokens[-1], pasted):
            end = tokens.pop().start
        while tokens and self._is_end(tokens[0], pasted):
            first = tokens.pop(0)
            start = first.start + len(first.text)
        self.text = pasted[start:end].lstrip("\ufeff").strip() if tokens else ""
        self.has_several_statements = any(token.text == ";" for token in tokens)

    def as_subquery(self) -> tuple[str, str]:
        """Return what must stand before the outer SELECT, and what may stand in its brackets."""
        if self._backend != "mssql":
            return "", self.text
        # SQL Server has no WITH in a subquery, and no ORDER BY unless with TOP or OFFSET.
        outer = [token for token in _tokens(self.text, self._backend) if not token.depth]
        words = [token.text for token in outer]
        cut = outer[words.index("SELECT")].start if words[0] == "WITH" and "SELECT" in words else 0
        only_sorts = "ORDER" in words and not {"TOP", "OFFSET"} & set(words)
        return self.text[:cut], self.text[cut:] + ("\nOFFSET 0 ROWS" if only_sorts else "")

    def _is_end(self, token: _Token, pasted: str) -> bool:
        if token.text == _LINE_ENDS.get(self._backend):
            return not pasted[: token.start].rpartition("\n")[2].strip()
        return token.text in _ENDS


def _tokens(text: str, backend: str) -> Iterator[_Token]:
    """Yield the words, signs, strings and quoted names of the text, and none of its comments."""
    pattern = re.compile(
        rf"(?P<blank>[\s\ufeff]+|{_OWN_COMMENTS.get(backend, _COMMENT)})"
        rf"|{_OWN_QUOTES.get(backend, _QUOTED)}|{_QUOTED}|(?P<block>/\*)|[\w@][\w$]*|\\[Gg]|.",
        re.DOTALL,
    )
    at = depth = 0
    while found := pattern.match(text, at):
        at = found.end()
        if found["block"]:
            at = _comment_end(text, at, nested=backend not in _FLAT_COMMENTS)
        elif not found["blank"]:
            depth -= found[0] == ")"
            yield _Token(found[0].upper(), found.start(), depth)
            depth += found[0] == "("


def _comment_end(text: str, at: int, nested: bool) -> int:
    depth = 1
    for mark in re.compile(r"\*/|/\*" if nested else r"\*/").finditer(text, at):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(text)
