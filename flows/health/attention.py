"""What, in a run that ended well, somebody should hear of."""

import datetime as dt

from railram.core.settings import Settings
from railram.core.sql import Connection, dicts
from railram.core.words import listed
from railram.storage.ledger import Ledger
from railram.storage.run_history import RunRecord


def stale_sources(settings: Settings, ledger: Ledger, now: dt.datetime) -> dict[str, str]:
    """Say of each source whose deliveries are overdue how long it has been, by name."""
    filed = settings.filed_under
    last = {
        filed[d.source].name: d.delivered_at for d in ledger.active_deliveries if d.source in filed
    }
    stale = {}
    for source in settings.sources:
        retired = source.retired_on and source.retired_on < now.date()
        if (limit := source.stale_after_days) is None or retired:
            continue
        if source.name not in last:
            how = "has had no delivery yet"
        elif (now - last[source.name]) / dt.timedelta(days=1) > limit:
            how = f"has had no delivery since {last[source.name]:%Y-%m-%d}"
        else:
            continue
        where = "its database" if source.query else "whatever exports its files"
        stale[source.name] = (
            f'Source "{source.name}" {how}, and stale_after_days is {limit:g}. Check {where}.'
        )
    return stale


def patterns(db: Connection) -> list[str]:
    """Name each pattern that holds now, in words that stay the same while it lasts."""
    found = dicts(db, 'SELECT pattern, lru, code, fleet FROM patterns WHERE "current" ORDER BY ALL')
    return [
        f"{row['lru'] or row['code']}{f' in fleet {fleet}' if (fleet := row['fleet']) else ''} "
        f'meets "{row["pattern"]}"'
        for row in found
    ]


def warnings(record: RunRecord) -> list[str]:
    """All that is amiss in the running of the project."""
    return [*record.get("damage", {}).values(), *record.get("stale", {}).values()]


def withheld(record: RunRecord) -> list[str]:
    """Say what is missing for each pass that is withheld, once for all that lack the same."""
    lacking: dict[str, list[str]] = {}
    for row in record["scorecard"]:
        if row.get("withheld"):
            lacking.setdefault(row["withheld"], []).append(row["target"])
    return [f"The pass of {listed(names)} is withheld. {why}" for why, names in lacking.items()]


def changed_signed_verdicts(db: Connection) -> dict[str, str]:
    """Say of each signed verdict that is now another what it has become."""
    found = dicts(
        db,
        """SELECT pack, target, signed_verdict, verdict FROM restatements
        WHERE verdict <> signed_verdict ORDER BY pack, target""",
    )
    return {
        f"{row['pack']} {row['target']}": (
            f"Pack {row['pack']} was signed with {row['target']} {_spoken(row['signed_verdict'])}, "
            f"and for that period it is now {_spoken(row['verdict'])}. Put it before the board: "
            "the next pack restates it."
        )
        for row in found
    }


def news(before: RunRecord, after: RunRecord) -> list[str]:
    """A line for each change between two runs that is worth a message."""
    was = {row["target"]: row["verdict"] for row in before.get("scorecard", ())}
    lines = [
        f"{row['target']} is now {_spoken(row['verdict'])}, and was {_spoken(verdict)}. "
        f"{row['reason']}"
        for row in after["scorecard"]
        if (verdict := was.get(row["target"], row["verdict"])) != row["verdict"]
    ]
    known = set(before.get("patterns", ()))
    lines += [f"New pattern: {name}." for name in after.get("patterns", ()) if name not in known]
    for sort in ("damage", "stale", "overturned"):
        old = before.get(sort, ())
        lines += [text for key, text in after.get(sort, {}).items() if key not in old]
    return lines


def _spoken(verdict: str) -> str:
    return "without data" if verdict == "no_data" else verdict.replace("_", " ")
