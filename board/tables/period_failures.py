"""The table period_failures."""

from railram.board.inputs import PacksToRestate
from railram.core.period import period_start
from railram.core.sql import literal
from railram.warehouse.graph import model
from railram.warehouse.window import Window


@model(reads=["project_failures", "standings"])
def period_failures(window: Window, packs: PacksToRestate) -> str:
    """One row per failure of the period that a pack reports on, with the targets that count it."""
    signed_to = (record.window_end for record, _ in packs.chain.packs)
    first = literal(period_start(window.first, window.last, signed_to))
    named = "array_to_string(list_sort(list(target) FILTER (standing = '{}')), ', ')".format
    return f"""
        WITH own AS MATERIALIZED (
            SELECT
                rid, failure_id, occurred_at, fleet, asset, lru, code, description, delay_min,
                withdrawn, standing::VARCHAR AS standing, source, file, sheet, line
            FROM project_failures
            WHERE occurred_at >= {first} AND occurred_at < {literal(window.last)}::DATE + 1
        ),
        in_targets AS (
            SELECT
                record_no AS rid,
                {named("counted")} AS counted_in, {named("in_doubt")} AS in_doubt_in
            FROM standings SEMI JOIN own ON rid = record_no
            WHERE standing <> 'out' GROUP BY record_no
        )
        SELECT * EXCLUDE (rid) FROM own LEFT JOIN in_targets USING (rid) ORDER BY occurred_at, rid
    """
