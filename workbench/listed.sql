-- One row per failure, and per repair that has no failure, with its number in the standings.
-- A quarantined failure is not in `failures`, so it has only what `doubtful_failures` tells.
WITH held AS (
    SELECT place.*, doubtful.* EXCLUDE (failure_id, why, targets, deciding, source, file, sheet, line),
        doubtful.asset AS train, true AS quarantined
    FROM internal.failure_places AS place
    ANTI JOIN failures AS f
        ON f.delivery = place.delivery AND f.line = place.line
        AND f.sheet IS NOT DISTINCT FROM place.sheet
    LEFT JOIN doubtful_failures AS doubtful
        ON doubtful.source = place.source AND doubtful.file = place.file
        AND doubtful.line = place.line AND doubtful.sheet IS NOT DISTINCT FROM place.sheet
        AND doubtful.failure_id IS NOT DISTINCT FROM place.failure_id
    QUALIFY row_number() OVER (PARTITION BY record_no) = 1
),
records AS (
    SELECT record_no, f.*, false AS quarantined, false AS is_repair
    FROM failures AS f JOIN internal.failure_places AS place
        ON f.delivery = place.delivery AND f.line = place.line
        AND f.sheet IS NOT DISTINCT FROM place.sheet
    UNION ALL BY NAME
    SELECT *, false AS is_repair FROM held
    UNION ALL BY NAME
    SELECT
        place.*, coalesce(reported_at, started_at, finished_at) AS occurred_at, asset,
        asset AS train, lru, 'Repair ' || work_order_id AS description,
        job.line IS NULL AS quarantined, true AS is_repair
    FROM internal.repair_places AS place
    LEFT JOIN work_orders AS job
        ON job.delivery = place.delivery AND job.line = place.line
        AND job.sheet IS NOT DISTINCT FROM place.sheet
)
SELECT records.*, doubtful.why AS doubt, doubtful.deciding
FROM records LEFT JOIN (
    SELECT DISTINCT ON (source, file, sheet, line, failure_id) * FROM doubtful_failures
) AS doubtful
    ON doubtful.source = records.source AND doubtful.file = records.file
    AND doubtful.line = records.line AND doubtful.sheet IS NOT DISTINCT FROM records.sheet
    AND doubtful.failure_id IS NOT DISTINCT FROM records.failure_id
