"""What the commands share: their arguments, and how they show progress."""

import contextlib
import datetime as dt
import glob
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click

from railram.core.progress import silent


def _as_day(context: click.Context, option: click.Parameter, given: dt.datetime | None) -> object:
    return given and given.date()


def expanded(context: click.Context, argument: click.Parameter, given: tuple[Path, ...]) -> object:
    """Give paths with the meaning of * and ?, which the shells of Windows leave to the program."""
    if sys.platform != "win32":
        return given
    found = []
    for path in given:
        pattern = str(path).replace("[", "[[]")
        found += sorted(map(Path, glob.glob(pattern, recursive=True))) or [path]  # noqa: PTH207
    return tuple(found)


project = click.argument("project", metavar="DIR", type=click.Path(path_type=Path))
projects = click.argument(
    "projects",
    metavar="DIR...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path),
    callback=expanded,
)
dask = click.option(
    "--dask", metavar="ADDRESS", help="Run each project on a worker of this Dask scheduler."
)
day_option = partial(
    click.option, type=click.DateTime(["%Y-%m-%d"]), callback=_as_day, metavar="DATE"
)
until = day_option("--until", help="The last day that counts, as 2025-12-31.")
untracked = click.option(
    "--untracked", is_flag=True, help="Run without Prefect's tracking and start-up time."
)


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Show on a terminal what is being done, and leave nothing behind. A log gets no such lines."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as shown:
        task = shown.add_task("Starting", total=None)
        yield lambda doing: shown.update(task, description=doing)
