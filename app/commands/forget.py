"""railram forget: takes back a delivery."""

from pathlib import Path

import click

from railram.commands import common


@click.command()
@common.project
@click.argument("file")
@click.option("--reason", help="Why, for the record.")
@click.option("--undo", is_flag=True, help="Let a forgotten delivery count again.")
def forget(project: Path, file: str, reason: str | None, undo: bool) -> None:
    """Take back a delivery made in error, on the record.

    FILE is a path as the loads table shows it, for its last delivery, or a delivery's number. Its
    bytes stay in the archive, and are skipped even if they stay in the inbox.

    \b
      railram forget line-2 inbox/fracas/test.csv --reason "a test export"
    """
    from railram.flows.forget import forget

    for delivery in forget(project, file, reason, undo):
        done = "counts again" if undo else "is forgotten"
        click.echo(f'Delivery {delivery.number}, {delivery.file} of "{delivery.source}", {done}.')
    click.echo("The results change with the next run.")
