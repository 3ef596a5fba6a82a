-- One row per fitting that began in the window and whose running is known, by its LRU's group. An LRU
-- has none unless nine tenths of its failures took off a known unit: the others' lives would be too long.
WITH followed AS (
    SELECT fleet, lru FROM project_failures
    WHERE standing <> 'out' AND lru IN (SELECT lru FROM fittings)
    GROUP BY ALL
    HAVING avg((rid IN (SELECT failure FROM fittings WHERE failure IS NOT NULL))::INTEGER) >= 0.9
)
SELECT
    lrus.number AS lru,
    if(list_contains($by_hours::INTEGER[], fleets.number), operating_h, distance_km) AS length,
    coalesce(ended_by = 'failure' AND coalesce(failed_at, removed_at) < $last + 1, false) AS failed
FROM unit_lives AS lives
SEMI JOIN followed ON followed.lru = lives.lru AND followed.fleet IS NOT DISTINCT FROM lives.fleet
JOIN (FROM group_names WHERE level = 'lru') AS lrus
    ON lrus.lru = lives.lru AND lrus.fleet IS NOT DISTINCT FROM lives.fleet
JOIN (FROM group_names WHERE level = 'fleet') AS fleets ON fleets.fleet IS NOT DISTINCT FROM lives.fleet
WHERE fitted_at >= $first AND length > 0
ORDER BY ALL
