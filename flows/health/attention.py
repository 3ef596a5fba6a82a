"""The warnings and news that a good run can bring."""

import datetime as dt

from railram.core.settings import Settings
from railram.core.sql import Connection, dicts
from railram.core.verdict_words import WORDS, title_and_name, verdict_key
from railram.core.words import count, listed
from railram.storage.ledger import Ledger
from railram.storage.run_history import RunRecord


def stale_sources(settings: Settings, ledger: Ledger, now: dt.datetime) -> dict[str, str]:
    """Return a message for each source whose next delivery is late, by the source's name."""
    filed, wrong = settings.filed_under, ledger.wrong_times(now)
    # Of a misdated delivery we know only that it came after the one before it.
    last, earliest = {}, dt.datetime.min
    for delivery in ledger.deliveries:
        earliest = earliest if delivery.delivered_at in wrong else delivery.delivered_at
        if delivery.source in filed and not delivery.forgotten_at:
            last[filed[delivery.source].name] = delivery, earliest
    stale = {}
    for source in settings.sources:
        retired = source.retired_on and source.retired_on < now.date()
        if (limit := source.stale_after_days) is None or retired:
            continue
        newest, came = last.get(source.name, (None, dt.datetime.min))
        if not newest:
            how = "has had no delivery yet"
        elif (now - came) / dt.timedelta(days=1) <= limit:
            continue
        elif newest.delivered_at in wrong:
            how = (
                f"may be late: a clock that was ahead dated its last delivery "
                f"{newest.delivered_at:%Y-%m-%d}"
            )
        else:
            how = f"has had no delivery since {came:%Y-%m-%d}"
        where = "its database" if source.query else "whatever exports its files"
        stale[source.name] = (
            f'Source "{source.name}" {how}, and stale_after_days is {limit:g}. Check {where}.'
        )
    return stale


def patterns(db: Connection) -> list[str]:
    """Return a line for each pattern that holds now. It stays the same while the pattern does."""
    found = dicts(db, 'SELECT pattern, name, fleet FROM patterns WHERE "current" ORDER BY ALL')
    return [
        f"{row['name']}{f' in fleet {fleet}' if (fleet := row['fleet']) else ''} "
        f'meets "{row["pattern"]}"'
        for row in found
    ]


def withheld(record: RunRecord) -> list[str]:
    """Return what is missing for the withheld passes: one message for all that lack the same."""
    lacking: dict[str, list[str]] = {}
    for row in record["scorecard"]:
        if row.get("withheld"):
            lacking.setdefault(row["withheld"], []).append(title_and_name(row))
    return [f"The pass of {listed(names)} is withheld. {why}" for why, names in lacking.items()]


def changed_signed_verdicts(db: Connection) -> dict[str, str]:
    """Return a message for each signed verdict that has changed, by its pack and target."""
    # A pass that only waits for a stray file has not been overturned.
    judged = """(verdict <> 'undecided'
        OR NOT EXISTS (FROM findings WHERE check_name = 'file_set_aside'))"""
    found = dicts(
        db,
        f"""SELECT pack, target, title, signed_verdict, verdict
        FROM restatements LEFT JOIN (SELECT target, title FROM scorecard) USING (target)
        WHERE verdict <> signed_verdict AND {judged} ORDER BY pack, target""",
    )
    return {
        f"{row['pack']} {row['target']}": (
            f"Pack {row['pack']} was signed with {title_and_name(row)} "
            f"{_words(row['signed_verdict'])}, and for that period it is now "
            f"{_words(row['verdict'])}. Tell the board: the next pack restates it."
        )
        for row in found
    } | {
        f"{row['pack']} {row['target']} in part": (
            f"Pack {row['pack']} was signed with {title_and_name(row)}, whose verdict or damages "
            f"have changed for {count(row['parts'], 'period or train', 'periods or trains')}. "
            "Tell the board: the next pack restates it."
        )
        for row in dicts(
            db,
            f"""SELECT pack, target, title, count(*) AS parts
            FROM restated_periods LEFT JOIN (SELECT target, title FROM scorecard) USING (target)
            WHERE (verdict <> signed_verdict OR damages <> signed_damages) AND {judged}
            GROUP BY ALL ORDER BY ALL""",
        )
    }


def news(before: RunRecord, after: RunRecord) -> list[str]:
    """Return a line for each change between two runs that users should be told of."""
    was = {row["target"]: row for row in before.get("scorecard", ())}
    lines = []
    for row in after["scorecard"]:
        # An earlier version's record does not say whether it was final, and that is no news.
        then, now = verdict_key(row | was.get(row["target"], {})), verdict_key(row)
        if then != now:
            change = f"is now {_words(now)}, and was {_words(then)}"
            lines.append(f"{title_and_name(row)} {change}. {row['reason']}")
    known = set(before.get("patterns", ()))
    lines += [f"New pattern: {name}." for name in after.get("patterns", ()) if name not in known]
    for topic in ("set_aside", "damage", "stale", "overturned"):
        old = before.get(topic, ())
        lines += [text for key, text in after.get(topic, {}).items() if key not in old]
    return lines


def _words(verdict: str) -> str:
    return "without data" if verdict == "no_data" else WORDS.get(verdict, verdict)
