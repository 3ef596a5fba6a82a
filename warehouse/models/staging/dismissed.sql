-- One row per dismissal, with the bad row that it names (NULL if there is none). Each dismissal
-- takes one row, the first that was held at its place: another that comes there later is news.
WITH bad AS (
    SELECT source, file, sheet, line, coalesce(original, rid) AS original, rid
    FROM delivered_$kind
    SEMI JOIN faults_$kind USING (rid)
    LEFT JOIN row_versions_$kind USING (rid)
),
unfixed AS (
    SELECT * FROM bad
    WHERE original NOT IN (SELECT rid FROM replaced_$kind WHERE fate = 'released')
    -- A version that a newer one has replaced needs no dismissing.
    AND (
        original NOT IN (SELECT rid FROM replaced_$kind)
        OR original IN (SELECT original FROM row_versions_$kind WHERE is_current)
        OR source IN (SELECT source FROM deliveries WHERE snapshot)
    )
),
asked AS (
    SELECT *, row_number() OVER (PARTITION BY source, file, sheet, line) AS nth
    FROM $dismissals
)
SELECT asked.source, asked.file, asked.sheet, asked.line, list_sort(list_distinct(list(original)))[nth] AS original
FROM asked
LEFT JOIN unfixed
    ON unfixed.source = asked.source AND unfixed.file = asked.file AND unfixed.line = asked.line
    AND (asked.sheet IS NULL OR unfixed.sheet = asked.sheet)
GROUP BY asked.source, asked.file, asked.sheet, asked.line, nth
