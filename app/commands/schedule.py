"""railram schedule: nightly runs under Prefect."""

import contextlib
from pathlib import Path

import click

from railram.commands import common


@click.command()
@common.projects
@click.option(
    "--cron", required=True, metavar="WHEN", help="When to run, in the project's time zone."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=4200,
    metavar="N",
    show_default=True,
    help="The port of the Prefect server, if railram starts one; 0 takes any that is free.",
)
@common.dask
def schedule(projects: tuple[Path, ...], cron: str, port: int, dask: str | None) -> None:
    """Run projects on a schedule, until stopped.

    It uses your Prefect server if one is set, and otherwise starts one on this machine.

    \b
      railram schedule line-2 line-3 --cron "0 2 * * *"
    """
    with contextlib.suppress(KeyboardInterrupt):
        from railram.flows.start import distinct
        from railram.flows.tracking.schedule import serve

        serve(distinct(projects), cron, port, dask, click.echo)
