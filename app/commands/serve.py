"""railram serve: the workbench, in a browser on this machine."""

import threading
import webbrowser
from pathlib import Path

import click

from railram.commands import common


@click.command()
@common.project
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port to use.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--launcher", is_flag=True, help="On Windows, only write a file in DIR to double-click."
)
def serve(project: Path, port: int, no_browser: bool, launcher: bool) -> None:
    """Open the workbench: follow figures, rule, sign, and bring files in a browser.

    It listens on 127.0.0.1 only. DIR may be empty, to start a project from exports.

    \b
      railram serve line-2
    """
    if launcher:
        from railram.workbench.launcher import write_launcher

        if port or no_browser:
            raise click.UsageError("--launcher takes no other option.")
        click.echo(f"To open the workbench, double-click this file:\n{write_launcher(project)}")
        return
    from railram.workbench.server import serve

    def ready(address: str) -> None:
        click.echo(f"The workbench is at this address. Ctrl+C stops it.\n{address}")
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(project, port, ready)
