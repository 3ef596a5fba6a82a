-- One row per removal, by the numbers of its groups. An unknown `position` has the number 0.
WITH from_jobs AS MATERIALIZED (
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
),
-- They pass through one list, or the planner would take them for the larger side of the join.
positions AS (
    SELECT *, dense_rank() OVER (ORDER BY car, lower(position))::INTEGER AS number
    FROM (
        SELECT unnest(list(named), recursive := true)
        FROM (SELECT DISTINCT car, position FROM events WHERE position IS NOT NULL) AS named
    )
)
SELECT
    lrus.number AS lru,
    coalesce(trains.number, -1) AS asset,
    coalesce(positions.number, 0) AS position,
    $days AS days,
    kind = 'failure' AS failed
FROM events
LEFT JOIN positions ON positions.position = events.position AND positions.car = events.car
JOIN (FROM group_names WHERE level = 'lru') AS lrus
    ON lrus.lru = events.lru AND lrus.fleet IS NOT DISTINCT FROM events.fleet
LEFT JOIN (FROM group_names WHERE level = 'asset') AS trains
    ON trains.asset = events.train AND trains.fleet IS NOT DISTINCT FROM events.fleet
