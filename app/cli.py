"""The command line. Each command is a file in commands/, and imports its work late."""

import gc
import importlib
import io
import os
import signal
import sys
from pathlib import Path
from typing import Any

import click

from railram.core.errors import RailramError
from railram.core.helper import allow_helper
from railram.core.processes import stop_by_signal
from railram.flows.time_limit import when_stuck

_COMMANDS = (
    "demo",
    "init",
    "run",
    "query",
    "explain",
    "forget",
    "report",
    "board",
    "serve",
    "calc",
    "schedule",
    "status",
)


class _Railram(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RailramError as error:
            click.echo(str(error), err=True)
            ctx.exit(1)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"railram.commands.{cmd_name}"), cmd_name
        )
        return command


@click.group(
    "railram",
    cls=_Railram,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="railram", message="railram %(version)s")
def railram() -> None:
    """RAM figures and contract verdicts from a railway's own records.

    To see it work: railram demo my-demo

    Exit codes: 0 done, whatever the verdicts; 1 refused or failed; 2 wrong call.
    """


def _end(message: str) -> None:
    click.echo(message, err=True)
    os._exit(1)


def _windows_words() -> list[str]:
    """Return the arguments. click would take SQL, a schedule or "line [2]" for a file pattern."""
    return [str(Path(w).expanduser()) if w[:2] in ("~/", "~\\") else w for w in sys.argv[1:]]


def main() -> None:
    """Run the command line as a process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe or a file gets UTF-8 on every system; a console gets what it can show.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    runs = sys.argv[1:2] == ["run"]
    signal.signal(signal.SIGTERM, stop_by_signal)
    if runs and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, stop_by_signal)
    when_stuck(_end)
    allow_helper()
    # Our matrices are small, and the idle threads of NumPy's and SciPy's BLAS would spin on a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator would keep freed memory that NumPy could use.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports make millions of objects and next to no garbage. Looking for some, as they are made
    # and again on the way out, would take over a second.
    gc.set_threshold(1_000_000 if runs else 100_000)
    try:
        railram(_windows_words() if sys.platform == "win32" else None)
    finally:
        gc.freeze()
