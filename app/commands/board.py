"""railram board: rulings, sign-off and audit."""

import datetime as dt
from pathlib import Path

import click

from railram.commands import common
from railram.commands.printing import printable, warn, wrapped
from railram.commands.report import show
from railram.core.errors import RailramError
from railram.core.words import count, listed


@click.group()
def board() -> None:
    """Rule on open failures, sign a pack, and audit the signed ones."""


@board.command()
@common.project
@common.until
def worksheet(project: Path, until: dt.date | None) -> None:
    """Write an Excel sheet of the open failures, for the board to rule on.

    The period's new chargeable failures follow them. Filled in and dropped into the inbox, it is a
    delivery of decisions. Blank rows are ignored.

    \b
      railram board worksheet line-2
    """
    with common.progress() as progress:
        from railram.board.worksheet import worksheet

        written = worksheet(project, until, progress)
    warn(written.warnings)
    if not written.path:
        click.echo("No open failure can be ruled on, so no worksheet was written.")
        return
    new = f", and {count(written.chargeable, 'new chargeable one')}" * bool(written.chargeable)
    click.echo(f"{count(written.failures, 'open failure')} to rule on{new}:\n{written.path}")
    if written.inbox:
        click.echo(f"Fill it in, drop it into {written.inbox}, and run again.")
    else:
        click.echo(
            "No source in railram.toml can read this sheet. Add the one below; then fill the sheet "
            f"in, drop it where files says, and run again.\n\n{written.new_source}"
        )


def _names(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[str]:
    names = [" ".join(name.split()) for name in given]
    if not all(name and name.isprintable() for name in names):
        raise click.BadParameter("give the name of whoever signs")
    return names


@board.command()
@common.project
@common.day_option("--until", required=True, help="The last day of the period, as 2025-06-30.")
@click.option(
    "--by",
    "names",
    required=True,
    multiple=True,
    callback=_names,
    metavar="NAME",
    help="Who signs. Give it once for each signer.",
)
def sign(project: Path, until: dt.date, names: list[str]) -> None:
    """Write the signed pack, and freeze its settings, deliveries and results.

    \b
      railram board sign line-2 --until 2025-06-30 --by "The chair"
    """
    with common.progress() as progress:
        from railram.board.packs import sign

        pack = sign(project, until, names, progress)
    show(pack)
    click.echo(
        f"Pack {pack.number} is signed. Put its seal in the minutes, for an audit to compare:\n"
        f"{pack.seal}"
    )


@board.command()
@common.project
@click.option("--strict", is_flag=True, help="Exit with 1 on corrections since signing too.")
def verify(project: Path, strict: bool) -> None:
    """Work each signed pack out again from the archive, and say whether it matches.

    The exit code is 1 if a figure, an archived file, a signed report or a record has changed.
    Figures that this version gives otherwise than an earlier one signed are listed as corrections.

    \b
      railram board verify line-2
    """
    with common.progress() as progress:
        from railram.board.verify import verify

        audit = verify(project, progress)
    for pack in audit.packs:
        record = pack.record
        state, colour = "matches", "green"
        if pack.faults:
            state, colour = "DOES NOT MATCH", "red"
        elif pack.corrections:
            state, colour = "whole, with corrections", "yellow"
        click.secho(
            f"Pack {record.pack}, to {record.until}, signed by {printable(listed(record.names))} "
            f"on {record.signed_at:%Y-%m-%d}: {state}",
            fg=colour,
            bold=True,
        )
        click.echo(f"    seal {pack.seal}")
        if record.time_zone_rules:
            click.echo(f"    time-zone rules {record.time_zone_rules}")
        for fault in pack.faults:
            click.echo(wrapped(fault, indent=4))
        if pack.corrections:
            click.echo(f"    Corrections since signing, which was with railram {record.version}:")
        for correction in pack.corrections:
            click.echo("    - " + wrapped(correction, indent=6).lstrip())
    for fault in audit.faults:
        click.echo(wrapped(fault))
    if not audit.whole:
        raise RailramError(
            "The project is not as it was signed. Restore from a backup what is changed or missing."
        )
    if any(pack.corrections for pack in audit.packs):
        advice = (
            "Every seal and file is as it was signed, but this version corrects some figures. "
            "The next pack restates them for the board."
        )
        if strict:
            raise RailramError(advice)
        click.echo(wrapped(advice))
    if not audit.packs:
        click.echo("No pack has been signed, so there is nothing to verify.")
