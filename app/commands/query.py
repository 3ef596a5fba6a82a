"""railram query: read-only SQL on the published database."""

import contextlib
import csv
import json
import math
import sys
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from railram.commands import common
from railram.commands.printing import aligned, warn
from railram.core.errors import RailramError
from railram.core.folder import Folder, decoded
from railram.core.spreadsheet import as_text

Rows = Iterator[tuple[Any, ...]]
_MOST_IN_A_TABLE = 1000


@click.command()
@common.project
@click.argument("sql")
@click.option("--csv", "as_csv", is_flag=True, help="Print every row as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print every row as a JSON list.")
def query(project: Path, sql: str, as_csv: bool, as_json: bool) -> None:
    """Run read-only SQL on a project's railram.duckdb.

    \b
      railram query line-2 "SELECT target, verdict FROM scorecard"
      railram query line-2 "SHOW TABLES"
    """
    import duckdb

    from railram.core.sql import connect, use_time_zone
    from railram.storage.publish import newest_database, out_of_date

    if as_csv and as_json:
        raise click.UsageError("Give only one of --csv and --json.")
    folder = Folder(project.expanduser().absolute())
    path = newest_database(folder)
    if not path.is_file():
        raise RailramError(f"{path} does not exist.\nMake it with: railram run {project}")
    try:
        db = connect(path, read_only=True)
    except duckdb.Error as error:
        raise RailramError(
            f"{path} can't be opened: {error}\nClose any program that has it open for writing, "
            f"or make it again with: railram run {project}"
        ) from None
    with db:
        warn(out_of_date(folder, path, db))
        # The published tables can be read even while the settings have a mistake.
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, duckdb.Error):
            written = tomllib.loads(decoded(folder.settings.read_bytes()))
            use_time_zone(db, written["project"]["timezone"])
        try:
            # Read-only alone would still let COPY write a file.
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            if not db.extract_statements(sql):
                raise click.UsageError("The SQL is empty.")
            found = db.execute(sql)
            names = [column[0] for column in found.description]
            rows = (row for batch in iter(lambda: found.fetchmany(2048), []) for row in batch)
            (_csv if as_csv else _json if as_json else _table)(names, rows)
        except duckdb.Error as error:
            raise RailramError(
                f"{error}\nA query can only read railram.duckdb. SHOW TABLES lists its tables."
            ) from None


def _table(names: list[str], rows: Rows) -> None:
    shown = [row for _, row in zip(range(_MOST_IN_A_TABLE), rows, strict=False)]
    numeric = {
        place
        for row in shown
        for place, value in enumerate(row)
        if isinstance(value, int | float | Decimal)
    }
    heading, *lines = aligned([names, *([_cell(value) for value in row] for row in shown)], numeric)
    click.secho(heading, bold=True)
    for line in lines:
        click.echo(line)
    if next(rows, None) is not None:
        click.echo(
            f"These are the first {_MOST_IN_A_TABLE:,} rows; --csv gives them all.", err=True
        )


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _csv(names: list[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(as_text, names))
    writer.writerows(map(as_text, row) for row in rows)


def _json(names: list[str], rows: Rows) -> None:
    def plain(value: Any) -> object:
        if isinstance(value, Decimal):
            return float(value)
        return value.isoformat() if hasattr(value, "isoformat") else str(value)

    if len(set(names)) < len(names):
        raise RailramError("Two columns have one name, which JSON can't hold. Rename one with AS.")
    sys.stdout.write("[")
    for place, row in enumerate(rows):
        values = (None if isinstance(v, float) and not math.isfinite(v) else v for v in row)
        text = json.dumps(dict(zip(names, values, strict=True)), ensure_ascii=False, default=plain)
        sys.stdout.write(f"{',' if place else ''}\n {text}")
    sys.stdout.write("\n]\n")
