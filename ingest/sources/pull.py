"""Sources that are databases: each pull becomes a Parquet file of text, delivered like others."""

import datetime as dt
import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.settings import Source
from railram.core.sql import connect, literal, parquet
from railram.ingest.sources.database import Database
from railram.ingest.sources.inbox import InboxFile
from railram.ingest.table.layout import ExpectedHeadings
from railram.storage.ledger import Ledger, Mark

# A row can be committed well after its updated_at, and the server's zone may not be ours.
_OVERLAP = dt.timedelta(days=1)


def pull(folder: Folder, source: Source, ledger: Ledger, now: dt.datetime) -> InboxFile:
    """Return a source's rows as a file, and enter it in the ledger unless it equals the last."""
    # A changed query may give older rows, so it starts from the beginning.
    asked = hashlib.sha256(f"{source.url_env} {source.query}".encode()).hexdigest()
    own = [delivery for delivery in ledger.deliveries if delivery.source in source.names]
    active = [delivery for delivery in own if not delivery.forgotten_at]
    marks = [ledger.marks[d.number] for d in active if d.number in ledger.marks]
    reached = marks[-1].reached if marks and marks[-1].asked == asked else None
    since = reached - _OVERLAP if reached and source.incremental else None

    path = folder.scratch / f"pull-{hashlib.sha256(source.name.encode()).hexdigest()[:16]}"
    with Database(source) as database:
        if since:
            headings, batches = database.rows_since(since, partial(_updated_at, source))
        else:
            headings, batches = database.rows()
        _check_headings(source, headings)
        last = _write(source, headings, batches, since, path)

    name = re.sub(r"[/\\]", "-", source.name)
    found = InboxFile.at(f"database/{name}/{now:%Y-%m-%d}-{len(ledger.deliveries) + 1}", path)
    # Unlike a file left in the inbox, rows that have gone back to an earlier state are new.
    passed_over = {d.sha256 for d in (*active[-1:], *(d for d in own if d.forgotten_at))}
    if found.sha256 not in passed_over:
        active.append(ledger.add(source.name, found.file, found.sha256, now))
    if last and active and active[-1].sha256 == found.sha256:
        # One row dated next year must not hide every change until then.
        ledger.marks[active[-1].number] = Mark(asked=asked, reached=min(last, now.date()))
    return found


def _updated_at(source: Source, headings: Sequence[str]) -> str:
    """Return the name of the query's column that is read as updated_at."""
    mapped = source.columns.get("updated_at")
    expected = ExpectedHeadings(source)
    key = expected.key(mapped.headings[0] if mapped and mapped.headings else "updated_at")
    for heading in headings:
        if expected.key(heading) == key:
            return heading
    raise RailramError(
        f'Source "{source.name}" is incremental, but its query gives no updated_at.\nSelect the '
        "time of each row's last change AS updated_at, or map its column under [source.columns]."
    )


def _check_headings(source: Source, headings: Sequence[str]) -> None:
    names = [heading.casefold() for heading in headings]
    for heading, name in zip(headings, names, strict=True):
        if not name or names.count(name) > 1:
            what = f'two columns named "{heading}"' if name else "a column with no name"
            raise RailramError(
                f'The query of source "{source.name}" gives {what}.\nName each with AS.'
            )


def _write(
    source: Source,
    headings: Sequence[str],
    batches: Iterator[Sequence[Sequence[Any]]],
    since: dt.date | None,
    path: Path,
) -> dt.date | None:
    """Write the rows sorted, so that equal rows give equal bytes. Return the last day of change."""
    changed = _updated_at(source, headings) if source.incremental else None
    schema = pa.schema([(heading, pa.string()) for heading in headings])
    days: set[str] = set()
    unsorted = path.with_suffix(".unsorted")
    with unsorted.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for rows in batches:
            batch = pa.record_batch([_texts(cells) for cells in zip(*rows, strict=True)], schema)
            if changed:
                day = pc.utf8_slice_codeunits(batch[changed], 0, 10)
                days.update(pc.unique(day).to_pylist())
                if since:  # The database may not have been able to leave the older rows out.
                    batch = batch.filter(pc.greater_equal(day, str(since)).fill_null(True))
            writer.write_batch(batch)
    with connect(threads="1", temp_directory=str(path.with_suffix(".sorting"))) as db:
        in_order = f"FROM {parquet([unsorted])} ORDER BY ALL"
        db.execute(f"COPY ({in_order}) TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)")
    unsorted.unlink()
    return max((_day(source, changed, day) for day in days if day is not None), default=None)


def _day(source: Source, heading: str | None, text: str) -> dt.date:
    try:
        return dt.datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise RailramError(
            f'Source "{source.name}" is incremental, but "{heading}" has "{text}", which a '
            "database can't compare with a day.\nCast it to a timestamp in the query."
        ) from None


def _texts(cells: Sequence[Any]) -> pa.Array:
    """Return a column as text, so that a file's rules apply. In SQLite it may mix types."""
    sorts = set(map(type, cells)) - {type(None)}
    if sorts <= {str}:
        return pa.array(cells, pa.string())
    write = {sort: _WRITERS.get(sort, str) for sort in sorts} | {type(None): lambda _: None}
    return pa.array([write[type(cell)](cell) for cell in cells], pa.string())


def _number(value: float | Decimal) -> str:
    """Return a number without trailing zeros, so that an id stored as 1001.00 is 1001."""
    text = f"{Decimal(str(value)):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


_WRITERS: dict[type, Callable[[Any], str]] = {
    bool: lambda value: "true" if value else "false",
    float: _number,
    Decimal: _number,
    dt.timedelta: lambda value: f"{_number(value.total_seconds())} s",
    bytes: bytes.hex,
    memoryview: memoryview.hex,
    dict: _json,
    list: _json,
}
