"""Works each signed period out again from today's records and settings, and says what changed."""

import dataclasses
import json
import math
import tomllib
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from railram.core.folder import Folder
from railram.core.results.accounts import FINDINGS
from railram.core.results.review import RESTATED_RECORDS, RESTATEMENTS, SIGNED_PACKS
from railram.core.settings import read_settings
from railram.core.settings.source import Affects, Source
from railram.core.sql import dicts
from railram.indicators.review.changes import store_changes
from railram.indicators.verdicts.scorecard import store_scorecard
from railram.storage import signed
from railram.warehouse.queries import value
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import store_rows
from railram.warehouse.window import window

# A sum in another order differs in its last digits, and a fit can magnify that.
TOLERANCE = 1e-7
_COMPARED = [n.removeprefix("signed_") for n in RESTATEMENTS.names if n.startswith("signed_")]
# The keys of a source that bear on its records. The others may hold a database's address.
_READING = Source.keys_affecting(Affects.PARSING, Affects.RECORDS)


def restate(folder: Folder, warehouse: Warehouse, latest_only: bool = False) -> None:
    """Fill restatements and restated_records. Call it before the warehouse is measured."""
    records = [record for record, _ in signed.read_chain(folder).packs]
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
    if latest_only and any(record.version == version for record in records):
        periods = periods[-1:]
    for record, then in periods:
        if faults := signed.changed_files(folder, record, under=folder.state.name):
            message = f"{faults[0]} Pack {record.pack} can't be restated. {signed.ADVICE}"
            found = {"check_name": "signed_packs_damaged", "records": 0, "message": message}
            store_rows(warehouse.db, FINDINGS, [found])
            continue
        changes = _store_changes(folder, then, record)
        if changes or record is periods[-1][0] or record.version != version:
            store_rows(warehouse.db, RESTATEMENTS, [*restated(record, _scorecard(then))])
        store_rows(warehouse.db, SIGNED_PACKS, [{"pack": record.pack, "changes": changes}])


def _reach(warehouse: Warehouse) -> int:
    settings = warehouse.settings
    windows = (window(settings.project, warehouse.facts, t) for t in (None, *settings.targets))
    return max(one.last.toordinal() for one in windows)


def store_record_changes(folder: Folder, warehouse: Warehouse, record: signed.SignedPack) -> None:
    """Compare the records with those that a pack froze. `warehouse` ends where the pack did."""
    store_changes(
        warehouse,
        signed.store_of(folder, record.pack),
        record.pack,
        last_delivery=len(record.deliveries),
        targets=[row["target"] for row in record.scorecard],
    )


def _store_changes(folder: Folder, warehouse: Warehouse, record: signed.SignedPack) -> int:
    before, now = _tables(record.settings), _tables(read_settings(folder.settings))
    changes = []
    for name in before | now:
        old, new = before.get(name), now.get(name)
        if old != new:
            change = "added" if old is None else "removed" if new is None else "changed"
            detail = "; ".join(_differences(old, new)) if old and new else None
            found = {"record": name, "change": change, "detail": detail}
            changes.append({"pack": record.pack, "records": "settings"} | found)
    store_rows(warehouse.db, RESTATED_RECORDS, changes)
    store_record_changes(folder, warehouse, record)
    return int(
        value(warehouse.db, f"SELECT count(*) FROM restated_records WHERE pack = {record.pack}")
    )


def _tables(text: str) -> dict[str, dict[str, Any]]:
    """Each table of a railram.toml that can change a figure, by what it is and its name."""
    written = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    tables = {"project": {k: v for k, v in written["project"].items() if k != "name"}}
    for sort in ("source", "redundancy", "target", "pattern"):
        for table in written.get(sort, ()):
            keys = {k: v for k, v in table.items() if sort != "source" or k in _READING}
            tables[f"{sort} {table['name']}"] = keys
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


def _scorecard(warehouse: Warehouse) -> dict[str, dict[str, Any]]:
    """Judge the targets, and leave the tables as they were."""
    warehouse.db.begin()
    try:
        store_scorecard(warehouse)
        return {row["target"]: row for row in dicts(warehouse.db, "FROM scorecard")}
    finally:
        warehouse.db.rollback()


def restated(record: signed.SignedPack, now: dict[str, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A row of restatements for each target that a scorecard, by target, gives otherwise."""
    for old in record.scorecard:
        new = now.get(old["target"], {})
        if not all(_same(old.get(name), new.get(name)) for name in _COMPARED):
            yield (
                {"pack": record.pack, "target": old["target"]}
                | {f"signed_{name}": old.get(name) for name in _COMPARED}
                | {name: new.get(name) for name in _COMPARED}
            )


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=TOLERANCE)
    return one == other
