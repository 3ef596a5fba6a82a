"""railram report: a board pack for a period."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railram.commands import common
from railram.commands.printing import warn
from railram.core.verdict_words import verdict_counts
from railram.core.words import count

if TYPE_CHECKING:
    from railram.board.packs import Pack


@click.command()
@common.project
@common.until
def report(project: Path, until: dt.date | None) -> None:
    """Write a draft board pack as HTML, PDF and Excel.

    It is worked out from the archive, and leaves railram.duckdb alone.

    \b
      railram report line-2 --until 2025-06-30
    """
    with common.progress() as progress:
        from railram.board.packs import draft

        pack = draft(project, until, progress)
    show(pack)


def show(pack: "Pack") -> None:
    """Print a pack's tally, its warnings and where it is."""
    warn(pack.warnings)
    click.echo(f"Targets: {verdict_counts(pack.scorecard)}.")
    if pack.restated:
        click.echo(f"It restates {count(pack.restated, 'result')} of signed packs.")
    for file in pack.files:
        click.echo(file)
