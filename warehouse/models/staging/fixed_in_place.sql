-- One row per bad row without a key that was fixed in place: on the same line of the same path,
-- with its other cells unchanged. `fixed` is the first row that did so.
WITH keyless AS MATERIALIZED (
    SELECT rid, original, content, unknown
    FROM row_faults_$kind JOIN row_versions_$kind USING (rid)
    WHERE key IS NULL
),
tally AS MATERIALIZED (
    SELECT content, delivery_of(rid) AS delivery, count(*) AS copies
    FROM row_versions_$kind SEMI JOIN keyless USING (content)
    GROUP BY ALL
),
files AS (
    SELECT *, count(*) OVER (PARTITION BY source, file ORDER BY delivery DESC) AS from_here_on
    FROM deliveries WHERE NOT snapshot
),
-- A bad row that every later file of its path still has was not fixed, and need not be compared.
dwindling AS (
    SELECT content, delivery, copies, rows_read
    FROM tally JOIN files USING (delivery)
    WINDOW onward AS (PARTITION BY content, source, file ORDER BY delivery DESC)
    QUALIFY count(*) OVER onward < from_here_on OR min(copies) OVER onward < copies
),
bad AS MATERIALIZED (
    SELECT delivered.*, original, content, unknown, copies, rows_read
    FROM delivered_$kind AS delivered
    JOIN keyless USING (rid)
    JOIN dwindling USING (content, delivery)
),
candidates AS MATERIALIZED (
    SELECT
        bad.original, bad.source, bad.delivery, bad.damage, bad.rows_read,
        later.rid AS fixed, later.delivery AS fixed_in
    FROM bad
    JOIN delivered_$kind AS later
        ON later.source = bad.source AND later.file = bad.file AND later.line = bad.line
        AND later.sheet IS NOT DISTINCT FROM bad.sheet
    LEFT JOIN tally ON tally.content = bad.content AND tally.delivery = later.delivery
    WHERE later.delivery > bad.delivery AND $others_unchanged
    -- The bad row has not just moved to another line.
    AND coalesce(tally.copies, 0) < bad.copies
),
-- Each unbroken run of its source's deliveries that had a row. Only its ends are sure to be here.
stays AS MATERIALIZED (
    SELECT original, min(delivery) AS since, max(delivery) AS until
    FROM (
        SELECT
            original, delivery_of(rid) AS delivery,
            sum((NOT bool_or(in_previous))::INTEGER) OVER (PARTITION BY original ORDER BY delivery) AS stay
        FROM row_versions_$kind
        WHERE EXISTS (FROM candidates)
        GROUP BY original, delivery
    )
    GROUP BY original, stay
),
fixes AS MATERIALIZED (
    FROM candidates AS c
    -- Nor has it been deleted, so that the row under it moved up.
    WHERE NOT EXISTS (
        FROM row_versions_$kind AS now JOIN stays USING (original)
        WHERE now.rid = c.fixed AND c.delivery BETWEEN since AND until
    )
    -- Nor do the two differ only in their fields, which makes them versions already.
    AND NOT EXISTS (
        FROM candidate_duplicates_$kind AS before JOIN candidate_duplicates_$kind AS now USING (but_for_fields)
        WHERE before.rid = c.original AND now.rid = c.fixed
    )
),
shared AS (
    SELECT DISTINCT before.since, before.until, now.since AS again, now.until AS again_until
    FROM stays AS before JOIN stays AS now USING (original)
    WHERE before.since <= now.since
)
SELECT original, min(fixed) AS fixed FROM fixes AS c
-- A damaged row has no cells to compare, so the file must be seen to be the same one.
WHERE damage IS NULL OR rows_read = 1 OR EXISTS (
    FROM shared JOIN deliveries AS first ON first.delivery = since
    WHERE first.source = c.source
        AND c.delivery BETWEEN since AND until AND c.fixed_in BETWEEN again AND again_until
)
GROUP BY original
