"""When a project last ran well, and what needs attention. It changes nothing."""

import contextlib
import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.settings import parse_settings, read_settings
from railram.core.words import count
from railram.core.zone_rules import rules_of
from railram.flows.health import attention, notify
from railram.storage import run_history
from railram.storage.archive_check import ArchiveCheck
from railram.storage.attempts import last_attempt
from railram.storage.ledger import CLOCK_SLACK, Ledger
from railram.storage.ledger_check import check_last_run
from railram.storage.lock import is_locked
from railram.storage.publish import newest_database, out_of_date
from railram.storage.signed import read_chain


@dataclass
class Status:
    """The last good run's number, time and verdicts, and what needs attention now."""

    run_id: int | None = None
    ran_at: dt.datetime | None = None
    running: bool = False
    verdicts: dict[str, str] = field(default_factory=dict)
    # By target, like the verdicts. None in the record of an earlier version.
    final: dict[str, bool | None] = field(default_factory=dict)
    attention: list[str] = field(default_factory=list)


def status(root: Path, overdue_h: float) -> Status:
    """Return a project's status, without waiting for a run that is going on in it."""
    folder, found = Folder(root.expanduser().absolute()), Status()
    text, ledger = read_settings(folder.settings), Ledger.read(folder)
    problems = found.attention
    try:
        settings = parse_settings(text)
    except RailramError as error:
        settings = None
        problems.append(str(error))
    zone = rules_of(settings.project.timezone if settings else "UTC")
    now = dt.datetime.now(zone).replace(tzinfo=None)

    attempt = last_attempt(folder)
    if attempt:
        with contextlib.suppress(OSError):  # A monitor may not be allowed to touch the lock.
            found.running = attempt.outcome == "began"
            found.running = found.running and is_locked(folder)
        attempt = last_attempt(folder) or attempt  # It may have ended just now.
        at = f"{attempt.at.astimezone(zone):%Y-%m-%d %H:%M}"
        if attempt.outcome == "failed":
            problems.append(f"The last run failed, at {at}: {attempt.message}")
        elif attempt.outcome == "began" and not found.running:
            problems.append(
                f"The run that began at {at} was cut off. Run again; it needs no repair."
            )
    if not found.running:
        try:
            # Read again: a run may have ended since.
            check_last_run(folder, Ledger.read(folder))
        except RailramError as error:
            if not any(str(error) in item for item in problems):
                problems.append(str(error))
    if not ledger.runs:
        problems.append("No run has ended well yet.")
        return found

    record = run_history.read_run(folder, ledger.runs)
    found.run_id = ledger.runs
    found.verdicts = {row["target"]: row["verdict"] for row in record["scorecard"]}
    found.final = {row["target"]: row.get("final") for row in record["scorecard"]}
    # A pack that was signed since has restated them.
    if record.get("overturned") and len(read_chain(folder).packs) <= record["packs"]:
        problems += record["overturned"].values()
    problems += [one.message for one in ledger.set_aside]
    problems += attention.withheld(record)
    if "ran_at" in record:
        found.ran_at = dt.datetime.fromisoformat(record["ran_at"])
        hours = (now - found.ran_at) / dt.timedelta(hours=1)
        if hours > overdue_h and settings:
            problems.append(f"The last good run was {count(int(hours), 'hour')} ago.")
        elif found.ran_at > now + CLOCK_SLACK and settings:
            problems.append(
                f"The last good run is dated {found.ran_at:%Y-%m-%d %H:%M}, which is still to "
                "come, so it may be overdue. Check the machine's clock, and run again."
            )
    if not (database := newest_database(folder)).exists():
        problems.append("railram.duckdb is missing. The next run makes it again.")
    elif not found.running:
        problems += out_of_date(folder, database)
    problems += ArchiveCheck(folder).damage(ledger.deliveries).values()
    if settings:
        problems += attention.stale_sources(settings, ledger, now).values()
    if not found.running and (lines := notify.unsent_news(folder, record)):
        problems.append(f"This news has not been sent: {' '.join(lines)}")
    return found
