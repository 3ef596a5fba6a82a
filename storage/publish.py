"""Puts a database and its report in place, so that both are always from the same run.

No system replaces two files at once. So a notice takes the report's place, then the database is
replaced, then the new report replaces the notice. Wherever that is cut off, `recover` puts back
the report that belongs to the database.
"""

import contextlib
import datetime as dt
import shutil
from functools import lru_cache
from pathlib import Path

import duckdb

from railram.core.folder import Folder, move_into_place, write_whole
from railram.core.sql import attached

_NOTICE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="2">
<title>Publishing</title>
<p>New results are being published. If this page stays, the run was cut off; the next run puts the
report back.</p></html>
"""
_DATED = "railram-????-??-??-??????.duckdb"
_REPORT, _NOTICE_FILE = "latest.html", ".notice.html"
_NEW_DATABASE, _NEW_REPORT, _OLD_REPORT = "new.duckdb", "new.html", "old.html"


def stage(folder: Folder, database: Path, report: Path) -> None:
    """Move both files next to their places. A full disk fails here, before the commit."""
    move_into_place(database, folder.outgoing / _NEW_DATABASE)
    move_into_place(report, folder.outgoing / _NEW_REPORT)
    if (folder.reports / _REPORT).is_file():
        copy = Path(shutil.copyfile(folder.reports / _REPORT, report))
        move_into_place(copy, folder.outgoing / _OLD_REPORT)
    write_whole(folder.reports / _NOTICE_FILE, _NOTICE)


def swap(folder: Folder, now: dt.datetime) -> tuple[Path, Path]:
    """Publish what was staged, and return where the database and the report are."""
    move_into_place(folder.reports / _NOTICE_FILE, folder.reports / _REPORT)
    database = _replace_database(folder, now)
    move_into_place(folder.outgoing / _NEW_REPORT, folder.reports / _REPORT)
    for dated in folder.root.glob(_DATED):
        if dated != database:
            with contextlib.suppress(OSError):  # It is open too; a later run will take it.
                dated.unlink()
    return database, folder.reports / _REPORT


def newest_database(folder: Folder) -> Path:
    """Return where the last run published: railram.duckdb, unless that was held open.

    A file's time can't tell, since an analyst's changes, a copy or a wrong clock all move it.
    """
    if not (dated := sorted(folder.root.glob(_DATED))):
        return folder.database
    from railram.storage.ledger import Ledger

    runs = Ledger.read(folder).runs

    def rank(path: Path) -> float:
        try:
            stat = path.stat()
            return _last_run_in(path, stat.st_ino, stat.st_mtime_ns)
        except OSError:
            return -1
        except duckdb.Error:  # Someone has it open for writing; it is the last if no other is.
            return runs - 0.5

    return max([*dated[::-1], folder.database], key=rank)


def out_of_date(database: Path) -> list[str]:
    """Return a warning if the last run's results are here, and not in railram.duckdb."""
    warning = (
        "railram.duckdb was open in another program, so it still has an earlier run's results. "
        f"The latest are in {database.name}. Close that program, and run again."
    )
    return [warning] if database.match(_DATED) else []


@lru_cache(maxsize=16)
def _last_run_in(database: Path, *stamp: int) -> int:
    with attached(database) as db:
        [(run_id,)] = db.execute("SELECT coalesce(max(run_id), 0) FROM runs").fetchall()
    return int(run_id)


def recover(folder: Folder) -> None:
    """Clean up after a run that stopped while publishing. The database is left as it is."""
    report, outgoing = folder.reports / _REPORT, folder.outgoing
    if not outgoing.exists():
        return
    (folder.reports / _NOTICE_FILE).unlink(missing_ok=True)
    if report.is_file() and report.read_bytes() == _NOTICE.encode():
        wanted = outgoing / (_OLD_REPORT if (outgoing / _NEW_DATABASE).exists() else _NEW_REPORT)
        if wanted.exists():
            move_into_place(wanted, report)
        else:
            report.unlink()
    shutil.rmtree(outgoing, ignore_errors=True)


def _replace_database(folder: Folder, now: dt.datetime) -> Path:
    """Replace railram.duckdb, or use a dated name if it is held open. Return the path."""
    # DuckDB would replay an analyst's unfinished changes to the old file into the new one.
    log = folder.database.with_name(f"{folder.database.name}.wal")
    try:
        log.unlink(missing_ok=True)
        move_into_place(folder.outgoing / _NEW_DATABASE, folder.database)
    except PermissionError:
        dated = folder.database.with_name(f"railram-{now:%Y-%m-%d-%H%M%S}.duckdb")
        move_into_place(folder.outgoing / _NEW_DATABASE, dated)
        return dated
    log.unlink(missing_ok=True)
    return folder.database
