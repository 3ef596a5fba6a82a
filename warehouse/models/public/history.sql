-- One row per earlier version of a record: a row that was not a repeat, and is no longer current.
WITH past AS (
    SELECT rid, key, fate
    FROM superseded_$kind LEFT JOIN row_versions_$kind USING (rid)
    WHERE repeated IS NOT true
    -- A snapshot's row lives on in its repeats, and a clashing one in the version that it became.
    AND NOT (fate = 'replaced' AND original IN (
        SELECT original FROM row_versions_$kind WHERE is_current AND repeated
        UNION SELECT original FROM row_versions_$kind WHERE clashes_with IS NOT NULL
            AND original IN (SELECT original FROM row_versions_$kind WHERE is_current)
    ))
),
living AS (
    SELECT DISTINCT source, key FROM row_versions_$kind JOIN deliveries ON delivery = delivery_of(rid)
    WHERE is_current
)
SELECT
    $columns, delivered.source, file, sheet, line, delivery, extra,
    CASE
        WHEN fate <> 'replaced' THEN fate
        WHEN past.key IS NULL AND delivery NOT IN (SELECT delivery FROM deliveries WHERE snapshot)
            THEN 'superseded'
        WHEN living.key IS NULL THEN 'retired'
        ELSE 'superseded'
    END AS fate,
    faults.reason AS fault
FROM delivered_$kind AS delivered
JOIN past USING (rid)
LEFT JOIN faults_$kind AS faults USING (rid)
LEFT JOIN living ON living.source = delivered.source AND living.key = past.key
WHERE kept
ORDER BY rid
