"""The audit: works each signed pack out again from the archive's bytes, and compares."""

import datetime as dt
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import metadata
from itertools import zip_longest
from pathlib import Path

from railram.board.recompute import built, inputs_of
from railram.board.tables.changes import changes
from railram.board.tables.restate import TOLERANCE, restated
from railram.core import zone_rules
from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import Progress
from railram.core.settings import parse_settings, read_settings
from railram.core.sql import Connection, dicts, parquet, quoted
from railram.core.words import count
from railram.storage import archive, run_history, signed
from railram.storage.ledger import Delivery, Ledger
from railram.storage.lock import explained
from railram.warehouse.queries import rows, value

# Wording may change between versions of railram; it follows from the figures.
_PROSE = ("reason", "note", "withheld", "caveat")
_FIGURES = ("estimate", "lower", "upper", "failures", "in_doubt", "exposure", "damages")
_NAMES = (
    *("target", "name", "pattern", "action_id", "level", "fleet", "lru", "asset"),
    *("month", "period_start"),
)


@dataclass(frozen=True)
class Checked:
    """One signed pack, and how it fails to match, if it does."""

    record: signed.SignedPack
    seal: str
    faults: list[str]
    # What this version gives otherwise than the earlier one that signed it, verdicts first.
    corrections: list[str]


@dataclass(frozen=True)
class Audit:
    """Every signed pack, and what is wrong with the chain that links them."""

    packs: list[Checked]
    faults: list[str]

    @property
    def whole(self) -> bool:
        """Whether nothing has been changed or lost."""
        return not self.faults and not any(pack.faults for pack in self.packs)


def verify(root: Path, progress: Progress) -> Audit:
    """Check every signed pack. Today's settings and inbox play no part.

    It writes nothing in the project, not even a lock: what a pack has sealed never changes.
    """
    folder = Folder(root.expanduser().absolute())
    if not folder.state.is_dir():
        read_settings(folder.settings)
    work = tempfile.TemporaryDirectory(prefix="railram-", ignore_cleanup_errors=True)
    with work, explained(folder):
        # With an empty cache, every row is read from the archive itself.
        folder.scratch, folder.cache = Path(work.name), Path(work.name) / "cache"
        chain = signed.read_chain(folder)
        ledger = Ledger.read(folder)
        in_archive: dict[str, list[str]] = {}
        packs = []
        for record, seal in chain.packs:
            progress(f"Checking the files of pack {record.pack}")
            faults = [*signed.changed_files(folder, record), *_in_ledger(folder, record, ledger)]
            faults += _in_history(folder, record, ledger)
            for delivery in record.deliveries:
                if delivery.sha256 not in in_archive:
                    in_archive[delivery.sha256] = _damage(folder, delivery)
            damage = [
                f
                for sha in dict.fromkeys(d.sha256 for d in record.deliveries)
                for f in in_archive[sha]
            ]
            found, corrections = [], []
            if not damage and not signed.changed_files(folder, record, under=folder.state.name):
                found = _differences(folder, record, progress)
            version = metadata.version("railram")
            if _number(record.version) < _number(version):
                found, corrections = [], found
            elif found and record.version != version:
                found.append(
                    f"It was signed with railram {record.version}, and this is {version}. Verify "
                    "it with that version too."
                )
            rules = record.time_zone_rules or zone_rules.VERSION
            if (differences := found or corrections) and rules != zone_rules.VERSION:
                differences.append(
                    f"It was signed with the time-zone rules {rules}, and these are "
                    f"{zone_rules.VERSION}. Verify it with that edition of tzdata too."
                )
            packs.append(Checked(record, seal, faults + found + damage, corrections))
        # A broken chain can't say which reports are listed.
        return Audit(packs, [*chain.faults] or signed.unlisted_reports(folder, chain))


def _number(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _damage(folder: Folder, delivery: Delivery) -> list[str]:
    try:
        archive.check(folder, delivery)
    except RailramError as error:
        return [str(error).splitlines()[0]]
    return []


def _in_ledger(folder: Folder, record: signed.SignedPack, ledger: Ledger) -> Iterator[str]:
    """Yield a fault for each signed delivery that the ledger has otherwise, or lacks."""
    for was, now in zip_longest(record.deliveries, ledger.deliveries[: len(record.deliveries)]):
        marks = set[str]()
        if now and now.forgotten_at != was.forgotten_at:
            # It may have been forgotten or restored since, but not with an earlier date.
            since = (now.forgotten_at or dt.datetime.max) >= record.signed_at
            since = since or _was_signed_ahead(folder, record, ledger)
            marks = {"forgotten_at", "forgotten_for"} if since else marks
        if not now or now.model_dump(exclude=marks) != was.model_dump(exclude=marks):
            yield f"The ledger no longer lists delivery {was.number}, {was.file}, as it was signed."


def _was_signed_ahead(folder: Folder, record: signed.SignedPack, ledger: Ledger) -> bool:
    """Whether today, or a run since the signing, is before it. Its time then proves nothing."""
    later = range(len(record.runs) + 1, ledger.runs + 1) if record.runs else ()
    times = [run_history.read_run(folder, run_id).get("ran_at") for run_id in later]
    now = parse_settings(record.settings).project.now()
    return min([now.isoformat(), *filter(None, times)]) < record.signed_at.isoformat()


def _in_history(folder: Folder, record: signed.SignedPack, ledger: Ledger) -> Iterator[str]:
    """Yield a fault for each run before the signing whose record is not as it was."""
    if ledger.runs < len(record.runs):
        yield f"The ledger has {count(ledger.runs, 'run')} of the {len(record.runs):,} signed."
    for run_id, sealed in enumerate(record.runs, 1):
        if sealed and (now := run_history.digest(folder, run_id)) != sealed:
            state = "has been changed" if now else "is missing"
            yield f".railram/runs/{run_id:06}.json, the record of run {run_id}, {state}."


def _differences(folder: Folder, record: signed.SignedPack, progress: Progress) -> list[str]:
    def doing(step: str) -> None:
        progress(f"Pack {record.pack}: {step}")

    try:
        settings = parse_settings(record.settings)
        ledger = Ledger(deliveries=[*record.deliveries], misdated=[*record.misdated])
        inputs = inputs_of(folder, settings, ledger, record.signed_at, record.until, doing)
        with built(folder, replace(inputs, limited=False), doing) as results:
            changed = changes(results.get("warehouse"), folder, record)
            doing("Fitting the models")
            results.get("scorecard")
            faults = [*_targets(results.db, record), *_records(results.db, changed)]
            for path in sorted(signed.store_of(folder, record.pack).glob("result-*.parquet")):
                table = results.get(path.stem.removeprefix("result-"))
                faults += _compared(results.db, table, parquet([path]))
    except RailramError as error:
        faults = [f"It can't be worked out again: {error}"]
    return faults


def _targets(db: Connection, record: signed.SignedPack) -> Iterator[str]:
    """Each verdict that differs, and then each target's figures."""
    now = {row["target"]: row for row in dicts(db, "FROM scorecard")}
    changed = [*restated(record, now)]
    for row in changed:
        if row["verdict"] != row["signed_verdict"]:
            yield (
                f"{row['target']}: the verdict was signed as {row['signed_verdict']} and comes out "
                f"as {row['verdict']}. {now.get(row['target'], {}).get('reason', '')}"
            )
    for row in changed:
        figures = [
            f"{name} from {_shown(row[f'signed_{name}'])} to {_shown(row[name])}"
            for name in _FIGURES
            if _shown(row[f"signed_{name}"]) != _shown(row[name])
        ]
        if figures:
            yield f"{row['target']}: {'; '.join(figures)}."


def _shown(number: float | None) -> str:
    return "none" if number is None else f"{number:,.7g}"


def _records(db: Connection, changed: str) -> Iterator[str]:
    if total := value(db, f"SELECT count(*) FROM ({changed})"):
        [first] = dicts(db, f"FROM ({changed}) LIMIT 1")
        yield (
            f"The archive gives {count(total, 'record')} otherwise than signed, such as "
            f"{first['record']} in {first['records']}: {first['detail'] or first['change']}."
        )


def _compared(db: Connection, table: str, frozen: str) -> Iterator[str]:
    """Compare a table with its frozen copy: fractions within the tolerance, the rest exactly."""
    old, new = (
        {n: kind for n, kind, *_ in rows(db, f"DESCRIBE FROM {of}")} for of in (frozen, table)
    )
    shared = [name for name in old if name in new and name not in _PROSE]
    was, now = (value(db, f"SELECT count(*) FROM {of}") for of in (frozen, table))
    if was != now:
        yield f"The table {table} was signed with {count(was, 'row')}, and comes out with {now:,}."
        return
    order = ", ".join(quoted(name) for name in shared if old[name] != "DOUBLE")
    cases = []
    for name in shared:
        a, b = f"old.{quoted(name)}", f"new.{quoted(name)}"
        differs = f"{a} IS DISTINCT FROM {b}"
        if old[name] == "DOUBLE":
            # A slope or a statistic near zero has no relative precision.
            differs += f" AND (abs({a} - {b}) <= {TOLERANCE} * abs({a}) + 1e-12) IS NOT true"
        a, b = (f"coalesce({one}::VARCHAR, 'none')" for one in (a, b))
        told = f"concat('{name} was signed as ', {a}, ' and comes out as ', {b})"
        cases.append(f"WHEN {differs} THEN {told}")
    names = ", ".join(f"old.{name}" for name in _NAMES if name in old)
    found = rows(
        db,
        f"""SELECT concat_ws(' ', {names}), CASE {" ".join(cases)} END AS told, count(*) OVER ()
        FROM (SELECT *, row_number() OVER (ORDER BY {order}) AS place FROM {frozen}) AS old
        JOIN (SELECT *, row_number() OVER (ORDER BY {order}) AS place FROM {table}) AS new
            USING (place)
        WHERE told IS NOT NULL ORDER BY place LIMIT 1""",
    )
    for name, told, total in found:
        yield f"The table {table} differs in {count(total, 'row')}, such as {name}: {told}."
