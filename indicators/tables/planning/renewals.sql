-- One row per removal, by the numbers of its groups. `position` is a digest, or 0 if it is unknown.
WITH from_jobs AS (
    SELECT failure AS rid, min(position) AS position
    FROM all_jobs
    WHERE position IS NOT NULL AND failure IN (SELECT rid FROM all_failures WHERE position IS NULL)
    GROUP BY failure
    HAVING min(position) = max(position)
),
events AS NOT MATERIALIZED (
    SELECT
        removals.* REPLACE (coalesce(removals.position, from_jobs.position) AS position),
        -- Each car has positions of its own.
        if(asset = train, '', asset) AS car
    FROM removals LEFT JOIN from_jobs USING (rid)
)
SELECT
    lrus.number AS lru,
    coalesce(trains.number, -1) AS asset,
    if(position IS NULL, 0::UBIGINT, number_for(json_array(car, lower(position)))) AS position,
    $days AS days,
    kind = 'failure' AS failed
FROM events
JOIN (FROM group_names WHERE level = 'lru') AS lrus
    ON lrus.lru = events.lru AND lrus.fleet IS NOT DISTINCT FROM events.fleet
LEFT JOIN (FROM group_names WHERE level = 'asset') AS trains
    ON trains.asset = events.train AND trains.fleet IS NOT DISTINCT FROM events.fleet
