"""railram init: a project drafted from a user's exports."""

from pathlib import Path

import click

from railram.commands import common
from railram.core.errors import RailramError
from railram.core.kinds import KINDS
from railram.core.words import count, listed, some


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.argument(
    "files",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
    callback=common.expanded,
)
@click.option(
    "--records",
    type=click.Choice(list(KINDS)),
    metavar="KIND",
    help=f"What the files hold, if the guess is wrong: {listed(list(KINDS), 'or')}.",
)
def init(folder: Path, files: tuple[Path, ...], records: str | None) -> None:
    """Draft a project in DIR from your exports.

    It works out what each FILE holds, copies it into the inbox, and writes a railram.toml with
    each guess marked. Where DIR has a railram.toml already, new sources are added at its end.

    \b
      railram init line-2 faults.xlsx mileage.csv
    """
    from railram.ingest.init.starter import start_project

    if folder.is_file():
        raise RailramError(
            f"{folder} is a file.\nGive the project's folder first: railram init DIR FILE..."
        )
    started = start_project(folder, files, records)
    for added in started.added:
        shown = some([path.name for path in added.files])
        click.echo(
            f"{shown}: {count(added.rows, 'row')} of {added.records}, in inbox/{added.inbox}/"
        )
        for check in added.checks:
            click.echo(f"  Check: {check}")
    for reason in started.skipped:
        click.echo(f"Left out {reason}", err=True)
    settings = folder / "railram.toml"
    if started.is_new:
        click.echo(f"\nDrafted {settings}. Read its guesses, and add your targets.")
    elif new := [added.source for added in started.added if added.is_new]:
        click.echo(f"\nAdded {listed(new)} at the end of {settings}. Read the guesses there.")
    else:
        click.echo(f"\n{settings} already reads such files, and is unchanged.")
    quoted = f'"{folder}"' if " " in str(folder) else folder
    click.echo(f"Next: railram run {quoted}")
