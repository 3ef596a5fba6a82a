"""Puts a database and its report in place, so that both are always from the same run.

No system replaces two files at once. So a notice takes the report's place, then the database is
replaced, then the new report replaces the notice. Wherever that is cut off, `recover` puts back
the report that belongs to the database.
"""

import contextlib
import datetime as dt
import shutil
from pathlib import Path

from railram.core.folder import Folder, move_into_place, write_whole

_NOTICE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="2">
<title>Publishing</title>
<p>New results are being published. If this page stays, the run was cut off; the next run puts the
report back.</p></html>
"""
_DATED = "railram-????-??-??-??????.duckdb"


def stage(folder: Folder, database: Path, report: Path) -> None:
    """Move both files next to their places. A full disk fails here, before the commit."""
    move_into_place(database, _new_database(folder))
    move_into_place(report, _new_report(folder))
    if _report(folder).is_file():
        copy = Path(shutil.copyfile(_report(folder), report))
        move_into_place(copy, _old_report(folder))
    write_whole(_notice(folder), _NOTICE)


def swap(folder: Folder, now: dt.datetime) -> tuple[Path, Path]:
    """Publish what was staged, and return where the database and the report are."""
    move_into_place(_notice(folder), _report(folder))
    database = _replace_database(folder, now)
    move_into_place(_new_report(folder), _report(folder))
    for dated in folder.root.glob(_DATED):
        if dated != database:
            with contextlib.suppress(OSError):  # It is open too; a later run will take it.
                dated.unlink()
    return database, _report(folder)


def recover(folder: Folder) -> None:
    """Clean up after a run that stopped while publishing. The database is left as it is."""
    if not folder.outgoing.exists():
        return
    _notice(folder).unlink(missing_ok=True)
    if _shows_notice(folder):
        wanted = _old_report(folder) if _new_database(folder).exists() else _new_report(folder)
        if wanted.exists():
            move_into_place(wanted, _report(folder))
        else:
            _report(folder).unlink()
    shutil.rmtree(folder.outgoing, ignore_errors=True)


def _replace_database(folder: Folder, now: dt.datetime) -> Path:
    """Replace railram.duckdb, or use a dated name if it is held open. Return the path."""
    # DuckDB would replay an analyst's unfinished changes to the old file into the new one.
    log = folder.database.with_name(f"{folder.database.name}.wal")
    try:
        log.unlink(missing_ok=True)
        move_into_place(_new_database(folder), folder.database)
    except PermissionError:
        dated = folder.database.with_name(f"railram-{now:%Y-%m-%d-%H%M%S}.duckdb")
        move_into_place(_new_database(folder), dated)
        return dated
    log.unlink(missing_ok=True)
    return folder.database


def _shows_notice(folder: Folder) -> bool:
    return _report(folder).is_file() and _report(folder).read_bytes() == _NOTICE.encode()


def _report(folder: Folder) -> Path:
    return folder.reports / "latest.html"


def _notice(folder: Folder) -> Path:
    return folder.reports / ".notice.html"


def _new_database(folder: Folder) -> Path:
    return folder.outgoing / "new.duckdb"


def _new_report(folder: Folder) -> Path:
    return folder.outgoing / "new.html"


def _old_report(folder: Folder) -> Path:
    return folder.outgoing / "old.html"
