-- One row per record of one kind that is not as it was frozen, with the row that changed it.
WITH changed AS (
    SELECT
        source, record, effect,
        CASE WHEN old.line IS NULL THEN 'added' WHEN new.line IS NULL THEN 'removed' ELSE 'changed' END
            AS change,
        if(change = 'changed', nullif(concat_ws('; ', $details), ''), NULL) AS detail,
        if(new.line IS NULL, old.origin, new.origin) AS origin
    FROM (SELECT *, $origin AS origin FROM $frozen) AS old
    FULL JOIN (SELECT *, $origin AS origin FROM $current) AS new
        USING (source, record, nth)
    LEFT JOIN (FROM $moved WHERE records = $records) USING (source, record, nth)
    WHERE (old.line IS NOT NULL OR within)
        AND (old.line IS NULL OR new.line IS NULL OR effect IS NOT NULL OR $differs)
),
-- A failure also changes through a ruling on it, or a job for it, that came after the signing.
later AS (
    SELECT
        failure_id AS record,
        max($origin) AS origin
    FROM (
        SELECT failure_id, delivery, source, file, sheet, line FROM current_decisions
        UNION ALL
        SELECT failure_id, delivery, source, file, sheet, line FROM all_jobs
    )
    WHERE $records = 'failures' AND delivery > $last_delivery
    GROUP BY failure_id
)
SELECT * EXCLUDE (cause), cause.source, cause.file, cause.sheet, cause.line
FROM (
    SELECT
        $pack AS pack, $records AS records, record, change, detail, effect,
        if(
            change = 'changed' AND later.origin.delivery > changed.origin.delivery,
            later.origin, changed.origin
        ) AS cause
    FROM changed LEFT JOIN later USING (record)
)
ORDER BY record, change, cause
