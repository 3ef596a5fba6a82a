-- One row per new snapshot that follows one of ten or more records: how many of them it retires.
WITH held AS (
    SELECT DISTINCT delivery, coalesce(sightings.key, sightings.content) AS identity, nth
    FROM sightings JOIN versions USING (rid)
    -- A bad row without a key can only be mended by going.
    WHERE snapshot AND kept AND (sightings.key IS NOT NULL OR rid NOT IN (SELECT rid FROM faults))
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
