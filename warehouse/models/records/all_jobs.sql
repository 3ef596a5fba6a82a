-- One row per current work order, quarantined ones too, with blanks filled from its failure.
WITH filled AS (
    SELECT
        jobs.* REPLACE (
            known(coalesce(jobs.asset, its.asset), 'asset', jobs.unknown) AS asset,
            known(coalesce(jobs.lru, its.lru), 'lru', jobs.unknown) AS lru
        ),
        its.rid AS failure
    FROM jobs LEFT JOIN all_failures AS its USING (failure_id, shared_rid)
)
SELECT
    $columns, job_h, source, file, sheet, line, delivery, extra,
    rid, failure, quarantined, may_repair, is_task, same_unit
FROM filled
