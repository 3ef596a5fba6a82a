"""railram demo: a simulated fleet's project, written and run."""

from pathlib import Path

import click

from railram.commands import common
from railram.commands.run import show


@click.command()
@common.project
@common.untracked
def demo(project: Path, untracked: bool) -> None:
    """Write a simulated light-rail fleet's project, and run it.

    \b
      railram demo my-demo
    """
    with common.progress() as progress:
        from railram.data.demo import write_demo
        from railram.flows.start import run_project

        progress("Simulating the fleet")
        write_demo(project)
        result = run_project(project, None, not untracked, progress)
    show(result)
