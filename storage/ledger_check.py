"""Finds a ledger that has lost deliveries, by comparing it with the project's other files."""

import contextlib
import json
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

import duckdb

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.words import a_few, count, listed
from railram.storage import run_history, signed
from railram.storage.ledger import Ledger
from railram.storage.publish import newest_database, rows_in

_RESTORE = "Restore the hidden folder .railram from the newest backup"


def check_ledger(folder: Folder, ledger: Ledger) -> None:
    """Raise if the ledger is older than the runs, the archive or the signed packs."""
    if newer := [*_newer_than_ledger(folder, ledger)]:
        raise RailramError(
            f"{folder.ledger} is older than the files beside it: it does not know "
            f"{listed(newer)}. Deliveries would be lost.\nRestore the newest ledger, or all of "
            ".railram from one backup. If there is none, put the later exports back in the inbox "
            "(zstd -d unpacks a file of the archive), and move away the files named here."
        )


def check_last_run(folder: Folder, ledger: Ledger) -> None:
    """Raise if the ledger is older than those, or than railram.duckdb."""
    check_ledger(folder, ledger)
    known = {delivery.sha256 for delivery in ledger.deliveries}
    published = _published(folder, copy_if_open=False)
    if lost := [file for file, sha256, _ in published if sha256 not in known]:
        raise RailramError(
            f".railram is older than railram.duckdb: it does not know {a_few(lost)}.\n{_RESTORE}, "
            "or put those files back in the inbox and run again."
        )


def former_order(folder: Folder, ledger: Ledger) -> dict[str, int]:
    """Return the place of each file among the deliveries in railram.duckdb, by SHA-256."""
    published = _published(folder, copy_if_open=not ledger.deliveries)
    return {sha256: place for place, (_, sha256, _) in enumerate(published)}


def unlisted(folder: Folder, ledger: Ledger) -> set[str]:
    """Return the SHA-256 of each file in the archive that the ledger does not list."""
    archived = {path.stem for path in folder.archive.glob("*.zst")}
    return archived - {delivery.sha256 for delivery in ledger.deliveries}


def write_uncommitted(folder: Folder, run_id: int, files: Collection[str]) -> None:
    """Write down what a run is about to store, so that a kill does not look like a loss."""
    left = _read_uncommitted(folder)[1]
    write_whole(folder.uncommitted, json.dumps({"run": run_id, "files": sorted({*files, *left})}))


def check_database(folder: Folder, ledger: Ledger, last: Ledger) -> None:
    """Raise if railram.duckdb holds deliveries that neither the ledger nor the inbox has.

    `ledger` has this run's deliveries too, and `last` is as the last run left it.
    """
    before = {d.sha256 for d in last.deliveries}
    now = {d.sha256 for d in ledger.deliveries}
    published = _published(folder, copy_if_open=not before)
    state = ".railram is older than railram.duckdb" if before else ".railram is gone"
    if lost := [file for file, sha256, counts in published if counts and sha256 not in now]:
        raise RailramError(
            f"{state}: the database holds {count(len(lost), 'delivery', 'deliveries')} that the "
            f"inbox lacks ({a_few(lost)}).\n{_RESTORE}, or put those files back in the inbox. To "
            "go on without them, move railram.duckdb away."
        )
    counted = {sha256 for _, sha256, counts in published if counts}
    if back := [file for file, sha256, _ in published if sha256 in now - before - counted]:
        raise RailramError(
            f"{state}, so what was taken back with railram forget would count again "
            f"({a_few(back)}).\n{_RESTORE}, or take those files out of the inbox."
        )


def _newer_than_ledger(folder: Folder, ledger: Ledger) -> Iterator[str]:
    run, files = _read_uncommitted(folder)
    last = ledger.runs + (run == ledger.runs + 1)
    runs = [p for p in folder.history.glob("*.json") if p.stem.isdecimal() and int(p.stem) > last]
    if runs:
        yield a_few(sorted(f".railram/runs/{path.name}" for path in runs))
    if unknown := unlisted(folder, ledger) - files:
        # A run lists what those that were cut off had left. Version 0.1.0 kept no such list.
        record = run_history.read_run(folder, ledger.runs) if ledger.runs else {"unlisted": ()}
        if unknown := unknown - set(record.get("unlisted", unknown)):
            yield a_few(sorted(f".railram/archive/{sha256}.zst" for sha256 in unknown))
    for pack, _ in signed.read_chain(folder).packs:
        if len(pack.deliveries) > len(ledger.deliveries):
            yield f"all the deliveries of signed pack {pack.pack}"
            break


def _read_uncommitted(folder: Folder) -> tuple[int, set[str]]:
    try:
        stored = json.loads(folder.uncommitted.read_bytes())
        return int(stored["run"]), set(stored["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return 0, set()


def _published(folder: Folder, *, copy_if_open: bool) -> list[tuple[str, str, bool]]:
    """Return the file and SHA-256 of each delivery in railram.duckdb, and whether it counts."""
    if not (database := newest_database(folder)).is_file():
        return []
    with contextlib.suppress(duckdb.Error, OSError):
        return _deliveries_in(database)
    # An analyst may be holding it. A copy takes time, so it is made only if the ledger is empty.
    with contextlib.suppress(duckdb.Error, OSError):
        if copy_if_open:
            return _deliveries_in(Path(shutil.copyfile(database, folder.scratch / "old.db")))
    return []


def _deliveries_in(database: Path) -> list[tuple[str, str, bool]]:
    query = """
        SELECT file, sha256, counts FROM (
            SELECT file, sha256, true AS counts, delivery FROM loads
            UNION ALL SELECT file, sha256, false, delivery FROM forgotten
        ) GROUP BY ALL ORDER BY max(delivery)"""
    return rows_in(database, query)
