"""railram run: the main job."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railram.commands import common
from railram.commands.printing import aligned, wrapped
from railram.core.words import amount, count

if TYPE_CHECKING:
    from railram.flows.run import Result

_COLOURS = {"met": "green", "not_met": "red", "undecided": "yellow"}


@click.command()
@common.project
@common.until
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object with the scorecard.")
@common.untracked
def run(project: Path, until: dt.date | None, as_json: bool, untracked: bool) -> None:
    """Load new files, judge the targets and write the report.

    \b
      railram run line-2 --until 2025-12-31
    """
    with common.progress() as progress:
        from railram.flows.history import as_json as written
        from railram.flows.run import run_project

        result = run_project(project, until, not untracked, progress)
    if as_json:
        paths = {"database": str(result.database), "report": str(result.report)}
        click.echo(written(vars(result) | paths))
    else:
        show(result)


def show(result: "Result") -> None:
    """Print the scorecard, and where to read more."""
    rows = [
        (
            row["verdict"].replace("_", " ").upper(),
            row["target"],
            f"{row['direction'].replace('_', ' ')} {row['required']:,.12g} {row['unit']}",
            "" if row["estimate"] is None else f"measured {amount(row['estimate'], row['unit'])}",
        )
        for row in result.scorecard
    ]
    for row, line in zip(result.scorecard, aligned(rows), strict=True):
        click.secho(line, fg=_COLOURS.get(row["verdict"]), bold=True)
        click.echo(wrapped(row["reason"], indent=4))
    if not rows:
        click.echo("There are no targets to judge. Add a [[target]] to railram.toml.")
    click.echo(
        f"\nRun {result.run_id}: {count(result.new_deliveries, 'new file')}, "
        f"{count(result.quarantined, 'row')} in quarantine, "
        f"{count(len(result.findings), 'finding')}."
    )
    if result.database.name != "railram.duckdb":
        click.echo("railram.duckdb is open in another program, so this run has a dated name.")
    click.echo(f"Report:   {result.report}\nDatabase: {result.database}")
