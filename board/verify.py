"""The audit: works each signed pack out again from the archive's bytes, and compares."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from railram.board.recompute import built, inputs_of
from railram.board.tables.changes import changes
from railram.board.tables.restate import TOLERANCE, restated
from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import Progress
from railram.core.settings import parse_settings, read_settings
from railram.core.sql import Connection, dicts, parquet, quoted
from railram.core.words import count
from railram.storage import archive, signed
from railram.storage.ledger import Delivery, Ledger
from railram.storage.lock import locked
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
    """Check every signed pack. Today's settings and inbox play no part."""
    folder = Folder(root.expanduser().absolute())
    # With an empty cache, every row is read from the archive itself.
    folder.cache = folder.scratch / "cache"
    if not folder.state.is_dir():
        read_settings(folder.settings)
    with locked(folder):
        chain = signed.read_chain(folder)
        ledger = Ledger.read(folder)
        in_archive: dict[str, list[str]] = {}
        packs = []
        for record, seal in chain.packs:
            progress(f"Checking the files of pack {record.pack}")
            faults = signed.changed_files(folder, record) + _unlisted(record, ledger)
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
            packs.append(Checked(record, seal, faults + found + damage, corrections))
        shutil.rmtree(folder.cache, ignore_errors=True)
    return Audit(packs, [*chain.faults])


def _number(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _damage(folder: Folder, delivery: Delivery) -> list[str]:
    try:
        archive.check(folder, delivery)
    except RailramError as error:
        return [str(error).splitlines()[0]]
    return []


def _unlisted(record: signed.SignedPack, ledger: Ledger) -> list[str]:
    """Return a fault for each signed delivery that the ledger lacks. Forgetting keeps it there."""
    known = {(d.number, d.source, d.file, d.sha256) for d in ledger.deliveries}
    return [
        f"The ledger no longer lists delivery {d.number}, {d.file}, as it was signed."
        for d in record.deliveries
        if (d.number, d.source, d.file, d.sha256) not in known
    ]


def _differences(folder: Folder, record: signed.SignedPack, progress: Progress) -> list[str]:
    def doing(step: str) -> None:
        progress(f"Pack {record.pack}: {step}")

    try:
        settings, today = parse_settings(record.settings), record.signed_at.date()
        ledger = Ledger(deliveries=[*record.deliveries])
        inputs = inputs_of(folder, settings, ledger, today, record.until, doing)
        with built(folder, inputs, doing) as results:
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
