"""railram explain: the rows and arithmetic behind one verdict."""

import datetime as dt
import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railram.commands import common
from railram.commands.printing import aligned, printable, warn, wrapped

if TYPE_CHECKING:
    from railram.reports.document import ReportTable

_ON_SCREEN, _IN_WORKBOOK = 25, 1_000_000


@click.command()
@common.project
@click.argument("target")
@common.until
@common.day_option("--period", help="Show the working of the period that has this day.")
@click.option("--asset", metavar="NAME", help="Show the working of this train.")
@click.option(
    "--excel",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Write the rows to this workbook, and print only the arithmetic.",
)
def explain(
    project: Path,
    target: str,
    until: dt.date | None,
    period: dt.date | None,
    asset: str | None,
    excel: Path | None,
) -> None:
    """Show the window, exposure, failures and arithmetic behind one verdict.

    \b
      railram explain line-2 service-mdbf --until 2025-06-30
    """
    if excel and excel.suffix.lower() != ".xlsx":
        raise click.BadParameter("give a file name that ends in .xlsx", param_hint="--excel")
    with common.progress() as progress:
        from railram.board.explain import explain
        from railram.reports.document import Note, ReportTable
        from railram.reports.excel import write_excel

        most = _IN_WORKBOOK if excel else _ON_SCREEN
        document = explain(project, target, until, most, progress, period, asset)
        if excel:
            progress("Writing the workbook")
            write_excel(document, excel)
    [section] = document.sections
    tables = [block for block in section.blocks if isinstance(block, ReportTable)]
    *facts, (_, verdict) = document.facts
    click.secho(printable(f"{document.title}, of {document.subtitle}"), bold=True)
    click.echo("\n".join(aligned(facts)))
    for table in tables[-1:] if excel else tables:
        _print(table)
    click.secho(f"\n{wrapped(verdict)}", bold=True)
    if excel:
        click.echo(excel)
    warn([block.text for block in section.blocks if isinstance(block, Note)])


def _print(table: "ReportTable") -> None:
    used = [at for at in range(len(table.columns)) if any(r[at] is not None for r in table.rows)]
    lines = [[table.columns[at].heading for at in used]]
    lines += [[_text(row[at]) for at in used] for row in table.rows]
    numbers = [n for n, at in enumerate(used) if table.columns[at].kind in ("count", "figure")]
    click.secho(f"\n{table.title}", bold=True)
    click.echo("\n".join(aligned(lines, numbers)))
    if table.note:
        click.echo(wrapped(table.note))
    if (table.total or 0) > len(table.rows):
        shown = f"{len(table.rows):,} of {table.total:,}"
        click.echo(f"These are the first {shown} rows; --excel FILE writes the rest.")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.10g}"
    if isinstance(cell, dt.datetime):
        return f"{cell:%Y-%m-%d %H:%M}"
    return "" if cell is None else str(cell)
