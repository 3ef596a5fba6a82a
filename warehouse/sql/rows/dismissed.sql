-- One row per dismissal, with the bad row that it names (NULL if there is none). Each dismissal
-- takes one row, the first that was held at its place: another that comes there later is news.
WITH bad AS (
    SELECT source, file, sheet, line, coalesce(original, rid) AS original, rid
    FROM delivered_$kind
    SEMI JOIN faults USING (rid)
    LEFT JOIN versions USING (rid)
),
unmended AS (
    SELECT * FROM bad
    WHERE original NOT IN (SELECT rid FROM gone WHERE fate = 'released')
    -- A version that a newer one has replaced needs no dismissing.
    AND (
        original NOT IN (SELECT rid FROM gone)
        OR original IN (SELECT original FROM versions WHERE stands)
        OR source IN (SELECT source FROM deliveries WHERE snapshot)
    )
),
asked AS (
    SELECT *, row_number() OVER (PARTITION BY source, file, sheet, line) AS nth
    FROM (VALUES $dismissals) AS dismissals(source, file, sheet, line)
)
SELECT asked.file, asked.line, list_sort(list_distinct(list(original)))[nth] AS original
FROM asked
LEFT JOIN unmended
    ON unmended.source = asked.source AND unmended.file = asked.file AND unmended.line = asked.line
    AND (asked.sheet IS NULL OR unmended.sheet = asked.sheet)
GROUP BY asked.source, asked.file, asked.sheet, asked.line, nth
