"""railram run: the main job."""

import datetime as dt
from pathlib import Path
from typing import Any

import click

from railram.commands import common
from railram.commands.printing import aligned, warn, wrapped
from railram.core.outcomes import ManyResults, Result
from railram.core.verdict_words import title_and_name, verdict_words
from railram.core.words import Rounding, amount, count

_COLOURS = {"met": "green", "not_met": "red", "undecided": "yellow"}


@click.command()
@common.projects
@common.until
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object with the scorecard.")
@common.untracked
@click.option(
    "--unattended",
    is_flag=True,
    help="Wait for files that are still arriving, and try again after a temporary fault.",
)
@common.dask
def run(
    projects: tuple[Path, ...],
    until: dt.date | None,
    as_json: bool,
    untracked: bool,
    unattended: bool,
    dask: str | None,
) -> None:
    """Load new files, judge the targets and write the report.

    Given several projects, it runs them all, whichever of them fail.

    \b
      railram run line-2 --until 2025-12-31
    """
    from railram.flows.start import run_project, run_projects

    if dask and untracked:
        raise click.UsageError("Dask is reached through Prefect, so leave out --untracked.")
    if len(projects) == 1 and not dask:
        with common.progress() as progress:
            result = run_project(projects[0], until, not untracked, progress, unattended)
        if as_json:
            click.echo(_as_json(_plain(result)))
            warn(result.warnings)
        else:
            show(result)
        return

    with common.progress() as progress:
        many = run_projects(projects, until, not untracked, dask, progress, unattended)
    if as_json:
        results = {str(root): _plain(result) for root, result in many.results.items()}
        errors = {str(root): message for root, message in many.errors.items()}
        content = {"scorecard": many.scorecard, "results": results, "errors": errors}
        click.echo(_as_json(content))
    else:
        _show_many(many)
    for root, result in many.results.items():
        warn([f"{root}: {warning}" for warning in result.warnings])
    for root, message in many.errors.items():
        click.echo(f"\n{root} failed, so its targets are left out:\n{message}", err=True)
    if many.errors:
        raise click.exceptions.Exit(1)


def show(result: Result) -> None:
    """Print the scorecard or, with no targets, the headline; and where to read more."""
    rows = [_cells(row) for row in result.scorecard]
    for row, line in zip(result.scorecard, aligned(rows), strict=True):
        click.secho(line, fg=_COLOURS.get(row["verdict"]), bold=True)
        click.echo(wrapped(row["reason"], indent=4))
    if not rows:
        _show_headline(result)
        click.echo("There are no targets to judge. Add a [[target]] to railram.toml.")
    click.echo(
        f"\nRun {result.run_id}: {count(result.new_deliveries, 'new file')}, "
        f"{count(result.quarantined, 'row')} in quarantine, "
        f"{count(len(result.findings), 'finding')}."
    )
    if result.quarantined or result.findings:
        click.echo("The report lists them under Data quality.")
    click.echo(f"Report:   {result.report}\nDatabase: {result.database}")
    warn(result.warnings)


def _show_headline(result: Result) -> None:
    import duckdb

    from railram.core.errors import RailramError
    from railram.core.folder import Folder
    from railram.core.settings import parse_settings, read_settings
    from railram.core.sql import connect
    from railram.reports.pack import latest_headline

    try:
        settings = parse_settings(read_settings(Folder(result.database.parent).settings))
        with connect(result.database, read_only=True) as db:
            lines = latest_headline(db, settings)
    except (duckdb.IOException, duckdb.ConnectionException, RailramError):
        # Someone has the database, or edits the settings. The run is done, and its report has it.
        return
    for label, text, _ in lines:
        # A number stays on the line of its per cent sign.
        line = wrapped(f"{label}: {text}".replace(" %", "\xa0%"), hanging=4)
        click.echo(line.replace("\xa0%", " %"))
    click.echo()


def _show_many(many: ManyResults) -> None:
    names = [root.name for root in many.results]
    short = len(set(names)) == len(names)
    scorecard = many.scorecard
    rows = [(Path(r["project"]).name if short else r["project"], *_cells(r)) for r in scorecard]
    for row, line in zip(scorecard, aligned(rows), strict=True):
        click.secho(line, fg=_COLOURS.get(row["verdict"]))
    asked = count(len(many.results) + len(many.errors), "project")
    click.echo(f"\n{len(many.results)} of {asked} ran.")
    for result in many.results.values():
        click.echo(f"Report: {result.report}")


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    from railram.reports.sections.scores import is_assumed

    measured = row["estimate"]
    rounding: Rounding = "down" if row["test"] == "run" else "nearest"
    how = "with doubt" if is_assumed(row) else "measured"
    return (
        verdict_words(row).upper(),
        title_and_name(row),
        f"{row['direction'].replace('_', ' ')} {row['required']:,.12g} {row['unit']}",
        "" if measured is None else f"{how} {amount(measured, row['unit'], rounding)}",
    )


def _as_json(content: dict[str, Any]) -> str:
    from railram.storage.run_history import as_json

    return as_json(content)


def _plain(result: Result) -> dict[str, Any]:
    return vars(result) | {"database": str(result.database), "report": str(result.report)}
