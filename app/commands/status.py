"""railram status: the health of a project, for people and for monitors."""

from collections import Counter
from pathlib import Path

import click

from railram.commands import common
from railram.commands.printing import wrapped
from railram.core.verdict_words import verdict_words


@click.command()
@common.project
@click.option(
    "--overdue-hours",
    type=click.FloatRange(0),
    default=36,
    metavar="N",
    show_default=True,
    help="A last good run that is older than this needs attention.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def status(project: Path, overdue_hours: float, as_json: bool) -> None:
    """Say when the last good run was, and what needs attention.

    The exit code is 1 if anything does, and 0 if not. A pass that is withheld for a gap in the
    records needs attention; a target that is not met does not.

    \b
      railram status line-2
    """
    from railram.flows.health.status import status
    from railram.storage.run_history import as_json as written

    found = status(project, overdue_hours)
    if as_json:
        click.echo(written(vars(found)))
    else:
        if found.run_id:
            when = f", on {found.ran_at:%Y-%m-%d at %H:%M}" if found.ran_at else ""
            tally = Counter(
                verdict_words({"verdict": verdict, "final": found.final.get(name)})
                for name, verdict in found.verdicts.items()
            )
            targets = ", ".join(f"{number} {verdict}" for verdict, number in tally.items())
            click.echo(f"Last good run: {found.run_id}{when}. Targets: {targets or 'none'}.")
        if found.running:
            click.echo("A run is in progress.")
        click.echo("Needs attention:" if found.attention else "Nothing needs attention.")
        for item in found.attention:
            click.echo("  - " + wrapped(" ".join(item.splitlines()), indent=4).lstrip())
    if found.attention:
        raise click.exceptions.Exit(1)
