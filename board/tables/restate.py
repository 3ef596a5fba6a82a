"""Works each signed period out again from today's records and settings, and says what changed."""

import dataclasses
import datetime as dt
import json
import math
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from railram.board.inputs import PacksToRestate
from railram.board.tables.changes import COMPARED, changes
from railram.core.findings import Finding
from railram.core.results.review import RESTATED_PERIODS, RESTATEMENTS
from railram.core.settings.file import as_written
from railram.core.settings.source import Affects, Source
from railram.core.sql import Connection, dicts, parquet
from railram.indicators.tables.verdicts.methods import methods_of
from railram.indicators.tables.verdicts.scorecard import JUDGED_ON, judge, published
from railram.storage import signed
from railram.warehouse.graph import model
from railram.warehouse.queries import of_rows, scratch, value
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import Rows
from railram.warehouse.window import window

# A sum in another order differs in its last digits, and a fit can magnify that.
TOLERANCE = 1e-7
_COMPARED = [n.removeprefix("signed_") for n in RESTATEMENTS.names if n.startswith("signed_")]
# The tables of periods and trains, with what each row is known by.
PARTS = {
    "target_periods": ("target", "period_start", "period_end"),
    "target_assets": ("target", "asset"),
    "target_asset_periods": ("target", "asset", "period_start", "period_end"),
}
# The keys of a source that bear on its records. The others may hold a database's address.
_READING = Source.keys_affecting(Affects.PARSING, Affects.RECORDS)


@model(
    *("restatements", "restated_periods", "restated_records"),
    *("changes_by_pack", "restatement_findings"),
    reads=[*JUDGED_ON, *COMPARED],
    form="value",
)
def restatements(
    warehouse: Warehouse, packs: PacksToRestate
) -> tuple[Rows, Rows, Rows, dict[int, int], list[Finding]]:
    """The verdicts and the records of signed periods that are no longer as they were signed."""
    folder, records = packs.folder, [record for record, _ in packs.chain.packs]
    periods = [
        (
            record,
            dataclasses.replace(
                warehouse, facts=dataclasses.replace(warehouse.facts, until=record.until)
            ),
        )
        for record in sorted(records, key=lambda record: (record.window_end, record.pack))
    ]
    # Exposure is laid out only as far as this report's own windows go.
    periods = [(record, then) for record, then in periods if _reach(then) <= _reach(warehouse)]
    version = metadata.version("railram")
    # Another version's packs may all need correcting, until a pack of this one has restated them.
    if packs.latest_only and any(record.version == version for record in records):
        periods = periods[-1:]
    scores: list[dict[str, Any]] = []
    parts: list[dict[str, Any]] = []
    changed, counts, findings = [], {}, []
    for record, then in periods:
        if faults := signed.changed_files(folder, record, under=folder.state.name):
            message = f"{faults[0]} Pack {record.pack} can't be restated. {signed.ADVICE}"
            findings.append(Finding("signed_packs_damaged", 0, message))
            continue
        settings = _changed_settings(then, record, packs.written)
        changed.append(
            scratch(then.db, f"{settings} UNION ALL BY NAME {changes(then, folder, record)}")
        )
        counts[record.pack] = value(then.db, f"SELECT count(*) FROM {changed[-1]}")
        if counts[record.pack] or record is periods[-1][0] or record.version != version:
            now = published(judge(then, methods_of(then)))
            parts += _restated_parts(then.db, signed.store_of(folder, record.pack), record, now)
            scores += restated(record, {row["target"]: row for row in now["scorecard"]})
    records_changed = " UNION ALL BY NAME ".join(f"FROM {one}" for one in changed)
    return scores, parts, records_changed, counts, findings


def _reach(warehouse: Warehouse) -> int:
    settings = warehouse.settings
    windows = (window(settings.project, warehouse.facts, t) for t in (None, *settings.targets))
    return max(one.last.toordinal() for one in windows)


def _changed_settings(
    warehouse: Warehouse, record: signed.SignedPack, written: dict[str, Any]
) -> str:
    """Return SQL for a row of restated_records for each table of the settings that differs."""
    before, now, found = _tables(as_written(record.settings)), _tables(written), []
    for name in before | now:
        old, new = before.get(name), now.get(name)
        if old != new:
            change = "added" if old is None else "removed" if new is None else "changed"
            found.append((name, change, "; ".join(_differences(old, new)) if old and new else None))
    given = of_rows(warehouse.db, found, record="VARCHAR", change="VARCHAR", detail="VARCHAR")
    return f"SELECT {record.pack} AS pack, 'settings' AS records, * FROM {given}"


def _tables(written: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each table of a railram.toml that can change a figure, by what it is and its name."""
    tables = {"project": {k: v for k, v in written["project"].items() if k != "name"}}
    for sort in ("source", "redundancy", "target", "pattern", "calendar"):
        for table in written.get(sort, ()):
            keys = {k: v for k, v in table.items() if sort != "source" or k in _READING}
            tables[f"{sort} {table['name']}"] = keys
    for table in written.get("suspension", ()):
        name = f"suspension from {table['start']} for {table['reason']}"
        tables[name + " again" * sum(known.startswith(name) for known in tables)] = table
    for table in written.get("field", ()):
        tables[f"field {table['name']} of {table['records']}"] = table
    return tables


def _differences(old: dict[str, Any], new: dict[str, Any], within: str = "") -> Iterator[str]:
    for key in old | new:
        was, now = old.get(key), new.get(key)
        if isinstance(was, dict) and isinstance(now, dict):
            yield from _differences(was, now, f"{within}{key}.")
        elif was != now:
            yield f"{within}{key} from {_written(was)} to {_written(now)}"


def _written(setting: object) -> str:
    return "unset" if setting is None else json.dumps(setting, ensure_ascii=False, default=str)


def restated(record: signed.SignedPack, now: dict[str, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A row of restatements for each target that a scorecard, by target, gives otherwise."""
    for old in record.scorecard:
        if both := _side_by_side(old, now.get(old["target"], {}), _COMPARED):
            yield {"pack": record.pack, "target": old["target"]} | both


def _restated_parts(
    db: Connection, store: Path, record: signed.SignedPack, now: dict[str, list[dict[str, Any]]]
) -> Iterator[dict[str, Any]]:
    """A row of restated_periods for each period or train of a pack's targets that differs."""
    targets = {row["target"] for row in record.scorecard}
    compared = [name for name in _COMPARED if name in RESTATED_PERIODS.names]
    for table, keys in PARTS.items():
        frozen = store / f"result-{table}.parquet"
        was = dicts(db, f"FROM {parquet([frozen])}") if frozen.exists() else []
        old, new = (
            {tuple(row[key] for key in keys): row for row in own} for own in (was, now[table])
        )
        for part in old | new:
            both = _side_by_side(old.get(part, {}), new.get(part, {}), compared)
            if both and part[0] in targets:
                yield {"pack": record.pack} | dict(zip(keys, part, strict=True)) | both


def _side_by_side(old: dict[str, Any], new: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """Return these columns as signed and as they are now; nothing if they are the same."""
    if isinstance(day := old.get("achieved_on"), str):
        old = old | {"achieved_on": dt.date.fromisoformat(day)}
    if all(same(old.get(name), new.get(name)) for name in names):
        return {}
    return {f"signed_{name}": old.get(name) for name in names} | {n: new.get(n) for n in names}


def same(one: object, other: object) -> bool:
    """Whether two results are equal, but for the last digits of a figure."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=TOLERANCE)
    return one == other
