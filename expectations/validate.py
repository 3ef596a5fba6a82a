"""Judges newly parsed rows, and writes down the faults of those that are turned down."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from railram.core.kinds import Kind
from railram.core.settings import Project
from railram.core.sql import Connection, literal, parquet, quoted
from railram.expectations.rules import Rule, rules
from railram.expectations.suite import broken, suite_of

BATCH_ROWS = 1_000_000


def validate(
    db: Connection,
    kind: Kind,
    project: Project,
    supplied: Collection[str],
    files: Sequence[tuple[Path, Path]],
) -> None:
    """Judge the kept rows of many files at once; each is a pair of paths, rows and faults."""
    checks = rules(kind, project, supplied)
    suite = suite_of(kind.name, checks)
    rows = (
        "(SELECT *, file_index::BIGINT AS slot, file_row_number AS row_no "
        f"FROM {parquet(path for path, _ in files)})"
    )
    measures = ", ".join(f"{rule.measure} AS {rule.name}" for rule in checks)
    breaches = []
    query = db.sql(f"SELECT slot, row_no, {measures} FROM {rows} WHERE kept")
    for batch in query.to_arrow_reader(BATCH_ROWS):
        found = broken(suite, batch.drop_columns(["slot", "row_no"]).to_pandas(split_blocks=True))
        for number, rule in enumerate(checks):
            places = batch.select(["slot", "row_no"]).take(found[rule.name])
            breaches.append(places.append_column("rule_no", np.full(len(places), number)))
    for _, path in files:
        path.unlink(missing_ok=True)
    if sum(map(len, breaches)):
        faults = _described(db, kind, checks, rows, pa.Table.from_batches(breaches))
        slots = faults["slot"].to_numpy()
        for slot, first, size in zip(
            *np.unique(slots, return_index=True, return_counts=True), strict=True
        ):
            pq.write_table(faults.slice(first, size).drop_columns("slot"), files[slot][1])


def _described(
    db: Connection, kind: Kind, checks: Sequence[Rule], rows: str, breaches: pa.Table
) -> pa.Table:
    """One row for each faulty row: its first fault's column and value, and all the reasons."""

    def by_rule(parts: Sequence[str]) -> str:
        return f"CASE rule_no {' '.join(f'WHEN {n} THEN {p}' for n, p in enumerate(parts))} END"

    # In a damaged row, whatever the reader could not vouch for is unknown.
    blanks = ", ".join(f"if({quoted(name)} IS NULL, '{name}', NULL)" for name in kind.names)
    unknown = [str(list(rule.unknown)) if rule.column else f"[{blanks}]" for rule in checks]
    db.register("breaches", breaches)
    return db.sql(f"""
        SELECT
            slot,
            row_no,
            first({by_rule([literal(r.column) for r in checks])} ORDER BY rule_no) AS column_name,
            first({by_rule([r.value for r in checks])} ORDER BY rule_no) AS value,
            string_agg({by_rule([r.reason for r in checks])}, '; ' ORDER BY rule_no) AS reason,
            list_distinct(flatten(list({by_rule(unknown)}))) AS unknown
        FROM {rows} JOIN breaches USING (slot, row_no)
        GROUP BY slot, row_no
        ORDER BY slot, row_no
    """).to_arrow_table()
