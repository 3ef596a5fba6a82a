-- One row per current work order, quarantined ones too, with blanks filled from its failure.
WITH filled AS (
    SELECT
        jobs.* REPLACE (
            known(coalesce(jobs.asset, failures.asset), 'asset', jobs.unknown) AS asset,
            known(coalesce(jobs.lru, failures.lru), 'lru', jobs.unknown) AS lru
        ),
        failures.rid AS failure
    FROM jobs
    LEFT JOIN failures ON failures.failure_id = jobs.failure_id AND failures.twin = jobs.twin
)
SELECT
    $columns, job_h, source, file, sheet, line, delivery, extra,
    -- The rest is for the indicators, and is not published.
    rid, failure, quarantined, may_repair
FROM filled
