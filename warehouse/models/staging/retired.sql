-- One row per new snapshot that follows one of ten or more records: how many of them it retires.
WITH held AS (
    SELECT DISTINCT
        delivery, coalesce(seen.key, but_for_fields, seen.content) AS identity,
        if(seen.key IS NULL, row_number() OVER (PARTITION BY delivery, identity), 1) AS nth
    FROM candidate_duplicates_$kind AS seen
    -- A bad row without a key can only be fixed by going.
    WHERE snapshot AND kept AND (seen.key IS NOT NULL OR rid NOT IN (SELECT rid FROM row_faults_$kind))
)
SELECT deliveries.delivery, count(*) AS records, count(*) - count(now.identity) AS retired
FROM deliveries
JOIN held AS before ON before.delivery = previous
LEFT JOIN held AS now
    ON now.delivery = deliveries.delivery AND now.identity = before.identity AND now.nth = before.nth
WHERE is_new
GROUP BY ALL
HAVING count(*) >= 10
ORDER BY 1
