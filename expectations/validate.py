"""Validates newly parsed rows, and writes down the faults of those that fail."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from railram.core.helper import call_helper
from railram.core.kinds import Kind
from railram.core.settings import Project
from railram.core.sql import Connection, parquet
from railram.expectations.rules import Rule, rules
from railram.expectations.suites import suite_of

# The module that imports Great Expectations.
CHECKER = "railram.expectations.batch"
# Each expectation costs milliseconds a batch, whatever its size.
_BATCH_ROWS = 1_000_000


def validate(
    db: Connection,
    kind: Kind,
    project: Project,
    files: Sequence[tuple[Path, Path, Collection[str]]],
) -> list[tuple[tuple[str, int, int], ...]]:
    """Validate the kept rows of many files at once, and write a file of faults beside each.

    A file is given as the path of its rows, the path for its faults, and the columns that it
    supplies. Returns, for each file, its expectations with the rows that each checked and failed.
    """
    checks = rules(kind, project, {name for *_, columns in files for name in columns})
    suite = suite_of(kind.name, checks)
    rows = (
        "(SELECT *, file_index::BIGINT AS slot, file_row_number AS row_no "
        f"FROM {parquet(path for path, *_ in files)})"
    )
    measures = ", ".join(f"{rule.measure} AS {rule.name}" for rule in checks)
    breaches, checked = [], np.zeros(len(files), np.int64)
    failed = {rule.name: checked.copy() for rule in checks}
    query = db.sql(f"SELECT slot, row_no, {measures} FROM {rows} WHERE kept")
    for batch in _joined(query.to_arrow_reader(_BATCH_ROWS // 8)):
        found = call_helper(CHECKER, "failing_rows", suite, batch.drop_columns(["slot", "row_no"]))
        checked += np.bincount(batch["slot"], minlength=len(files))
        for number, rule in enumerate(checks):
            places = batch.select(["slot", "row_no"]).take(found[rule.name])
            failed[rule.name] += np.bincount(places["slot"], minlength=len(files))
            breaches.append(places.append_column("rule_no", [np.full(len(places), number)]))
    for _, path, _ in files:
        path.unlink(missing_ok=True)
    if sum(map(len, breaches)):
        faults = _described(db, checks, rows, pa.concat_tables(breaches))
        slots = faults["slot"].to_numpy()
        for slot, first, size in zip(
            *np.unique(slots, return_index=True, return_counts=True), strict=True
        ):
            pq.write_table(faults.slice(first, size).drop_columns("slot"), files[slot][1])
    # Only a file's own rules are listed, so that its counts do not depend on the other files.
    return [
        tuple(
            (rule.name, int(checked[slot]), int(failed[rule.name][slot]))
            for rule in rules(kind, project, columns)
        )
        for slot, (*_, columns) in enumerate(files)
    ]


def _joined(parts: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Yield whole batches of DuckDB's parts, which end wherever a file does."""
    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + len(part)) >= _BATCH_ROWS:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
    if rows:
        yield pa.Table.from_batches(held)


def _described(db: Connection, checks: Sequence[Rule], rows: str, breaches: pa.Table) -> pa.Table:
    """Return a row for each faulty row: its first fault's column and value, and all the reasons."""

    def by_rule(parts: Sequence[str]) -> str:
        return f"CASE rule_no {' '.join(f'WHEN {n} THEN {p}' for n, p in enumerate(parts))} END"

    db.register("breaches", breaches)
    return db.sql(f"""
        SELECT
            slot,
            row_no,
            first({by_rule([r.column for r in checks])} ORDER BY rule_no) AS column_name,
            first({by_rule([r.value for r in checks])} ORDER BY rule_no) AS value,
            string_agg({by_rule([r.reason for r in checks])}, '; ' ORDER BY rule_no) AS reason,
            list_distinct(flatten(list({by_rule([r.unknown for r in checks])}))) AS unknown
        FROM {rows} JOIN breaches USING (slot, row_no)
        GROUP BY slot, row_no
        ORDER BY slot, row_no
    """).to_arrow_table()
