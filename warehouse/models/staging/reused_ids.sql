-- One row per file that moves over half of ten or more known failures to another day.
WITH firsts AS (
    SELECT source, key, delivery, export, arg_min(day, rid) AS day, arg_min(line, rid) AS line
    FROM candidate_duplicates_$kind
    WHERE key IS NOT NULL AND kept
    GROUP BY ALL
),
compared AS (
    SELECT *, lag(day) OVER (PARTITION BY source, key ORDER BY export) AS before FROM firsts
)
SELECT
    delivery,
    count(*) AS known,
    count(*) FILTER (day <> before) AS moved,
    min((line, before, day)) FILTER (day <> before) AS example
FROM compared
WHERE day IS NOT NULL AND before IS NOT NULL
    -- One that is thinned has passed, and now has only the rows that changed.
    AND delivery NOT IN (SELECT delivery FROM deliveries WHERE thinned)
GROUP BY delivery, export
HAVING known >= 10 AND 2 * moved > known
ORDER BY export
