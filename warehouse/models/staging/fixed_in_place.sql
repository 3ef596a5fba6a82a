-- One row per bad row without a key that was fixed in place: on the same line of the same path,
-- with its other cells unchanged.
WITH bad AS MATERIALIZED (
    SELECT delivered.*, original, content, unknown, rows_read
    FROM delivered_$kind AS delivered
    JOIN row_faults_$kind USING (rid)
    JOIN row_versions_$kind USING (rid)
    JOIN deliveries USING (delivery)
    WHERE key IS NULL AND NOT snapshot AND NOT newest
),
placed AS MATERIALIZED (
    SELECT rid, original, content, delivery_of(rid) AS delivery FROM row_versions_$kind
),
candidates AS MATERIALIZED (
    SELECT
        bad.original, bad.content, bad.delivery, bad.damage, bad.rows_read,
        later.rid AS fixed, later.delivery AS fixed_in
    FROM bad
    JOIN delivered_$kind AS later
        ON later.source = bad.source AND later.file = bad.file AND later.line = bad.line
        AND later.sheet IS NOT DISTINCT FROM bad.sheet
    WHERE later.delivery > bad.delivery AND $others_unchanged
)
SELECT DISTINCT original FROM candidates AS c
-- The bad row has not just moved to another line.
WHERE (SELECT count(*) FROM placed WHERE content = c.content AND delivery = c.fixed_in)
    < (SELECT count(*) FROM placed WHERE content = c.content AND delivery = c.delivery)
-- Nor has it been deleted, so that the row under it moved up.
AND NOT EXISTS (
    FROM placed AS now JOIN placed AS before USING (original)
    WHERE now.rid = c.fixed AND before.delivery = c.delivery
)
-- Nor do the two differ only in their fields, which makes them versions already.
AND NOT EXISTS (
    FROM candidate_duplicates_$kind AS before JOIN candidate_duplicates_$kind AS now USING (but_for_fields)
    WHERE before.rid = c.original AND now.rid = c.fixed
)
-- A damaged row has no cells to compare, so the file must be seen to be the same one.
AND (damage IS NULL OR rows_read = 1 OR EXISTS (
    FROM placed AS now JOIN placed AS before USING (original)
    WHERE now.delivery = c.fixed_in AND before.delivery = c.delivery
))
