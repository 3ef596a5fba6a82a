-- One row per current work order, quarantined ones too, with blanks filled from its failure.
WITH links AS (
    -- Joining on narrow rows first keeps the wide ones out of memory.
    SELECT jobs.rid, failures.rid AS failure, failures.asset, failures.lru
    FROM jobs JOIN failures USING (failure_id, twin)
),
filled AS (
    SELECT
        jobs.* REPLACE (
            known(coalesce(jobs.asset, links.asset), 'asset', jobs.unknown) AS asset,
            known(coalesce(jobs.lru, links.lru), 'lru', jobs.unknown) AS lru
        ),
        failure
    FROM jobs LEFT JOIN links USING (rid)
)
SELECT
    $columns, job_h, source, file, sheet, line, delivery, extra,
    -- The rest is for the indicators, and is not published.
    rid, failure, quarantined, may_repair
FROM filled
