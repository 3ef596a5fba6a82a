-- One row per supplier, batch and unit of each LRU. Those of no name are there as the rest.
WITH lives AS (
    SELECT
        *,
        ended_by IN ('failure', 'no_fault_found')
            AND coalesce(failed_at, removed_at)::DATE BETWEEN $first AND $last AS failed,
        count(operating_h) OVER of_lru >= count(distance_km) OVER of_lru AS by_hours,
        if(by_hours, operating_h, distance_km) AS ran
    FROM unit_lives
    WHERE (fitted_at < $last + 1) IS NOT false AND (removed_at >= $first) IS NOT false
    WINDOW of_lru AS (PARTITION BY lru)
)
SELECT
    ['serial', 'batch', NULL, 'supplier'][grouping(batch, serial) + 1] AS level,
    lru, supplier, batch, serial,
    count(DISTINCT serial) AS units,
    count(DISTINCT (serial, failure_id)) FILTER (failed) AS failures,
    count(DISTINCT (serial, failure_id)) FILTER (failed AND under_warranty) AS under_warranty,
    count(DISTINCT (serial, failure_id)) FILTER (failed AND ran IS NOT NULL) AS timed,
    if(any_value(by_hours), 'operating_h', 'distance_km') AS axis,
    round(fsum(ran), 6) AS exposure,
    dense_rank() OVER (ORDER BY lru) - 1 AS kind
FROM lives
GROUP BY lru, supplier, ROLLUP (batch, serial)
ORDER BY lru, supplier, batch, serial
