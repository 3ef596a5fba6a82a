"""Write dictionary.md from the tables' declarations: `uv run python docs/dictionary.py`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from railram.core.columns import Column, Table
from railram.core.kinds import KINDS, Kind
from railram.core.results import (
    TABLES,
    accounts,
    changes,
    measures,
    planning,
    review,
    rulings,
    serials,
    verdicts,
)

PAGE = Path(__file__).with_suffix(".md")
PARTS = {"Verdicts": verdicts, "Measures": measures, "What changed": changes, "Review": review}
PARTS |= {"Rulings": rulings, "Serial numbers": serials, "Looking ahead": planning}
PARTS |= {"Accounts": accounts}

HEAD = """\
# Data dictionary

<!-- Written by docs/dictionary.py from core/kinds.py and core/results/. Edit those. -->

These are the records that railram reads, and every table of `railram.duckdb`. \
[Queries](queries.md) shows them in use.

Times are on the project's wall clock, and durations are true elapsed time. Bounds are \
one-sided, at the target's or the project's `confidence`. What can't be estimated is NULL, \
never zero or infinity. Tables of groups cover the project's window.
"""

RECORDS = """\
## Records

Each kind is both what a source can deliver and a table of the current, accepted records. \
Your own [fields](your-data.md#your-own-fields) come after these columns, in its history too. \
**Bold** columns are required of an export, though a source's `period` can stand in for \
`period_end`. *Italic* ones are worked out, and can't be mapped. The key tells \
[a correction from a new record](deliveries.md#repeats-and-corrections).

Every table of records ends with these columns:
"""

HISTORY = """\
Each also has a table of [earlier versions](deliveries.md#earlier-versions), such as \
`failures_history`. That has the delivered columns, those above, and:
"""


def columns(listed: Iterable[Column], kind: Kind | None = None) -> str:
    lines = ["| Column | Type | Meaning |", "|---|---|---|"]
    for column in listed:
        mark = "" if not kind else "**" if column.required else "*" * (column not in kind.columns)
        meaning = column.comment.replace("*", r"\*").replace("|", r"\|")
        lines.append(f"| {mark}`{column.name}`{mark} | {column.sql_type} | {meaning} |")
    return "\n".join(lines) + "\n"


def links(tables: Iterable[Table]) -> str:
    return ", ".join(f"[{table.name}](#{table.name})" for table in tables)


def records() -> Iterator[str]:
    current = [TABLES[name] for name in KINDS]
    shared = [c for c in current[0].columns if all(c in table.columns for table in current)]
    yield RECORDS
    yield columns(shared)
    yield HISTORY
    yield columns(c for c in TABLES["failures_history"].columns if c not in current[0].columns)
    for kind, table in zip(KINDS.values(), current, strict=True):
        key = ", ".join(f"`{name}`" for name in kind.key) or "none"
        key += ", where given" * kind.has_id
        yield f"### {kind.name}\n\nOne row is {kind.row}. Key: {key}.\n"
        yield columns((c for c in table.columns if c not in shared), kind)


def results(table: Table) -> Iterator[str]:
    yield f"### {table.name}\n\nOne row is {table.row}.\n"
    copied = verdicts.SCORECARD
    if table is not copied and set(copied.columns) <= set(table.columns):
        yield f"It has the columns of {links([copied])}, after these:\n"
        yield columns(c for c in table.columns if c not in copied.columns)
    else:
        yield columns(table.columns)


def page() -> str:
    left, parts = dict(TABLES), {}
    for title, module in PARTS.items():
        own = [table for table in left.values() if table in vars(module).values()]
        parts[title] = [left.pop(table.name) for table in own]
    contents = {"Records": KINDS.values()} | parts
    rows = "".join(f"| {title} | {links(tables)} |\n" for title, tables in contents.items())
    blocks = [HEAD, f"| Part | Tables |\n|---|---|\n{rows}", *records()]
    for title, tables in parts.items():
        blocks.append(f"## {title}\n")
        blocks += [block for table in tables for block in results(table)]
    return "\n".join(blocks)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
