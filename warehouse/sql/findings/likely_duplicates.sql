-- One row per failure that follows another of the same asset, LRU, position and code within ten
-- minutes. Without an asset, only an equal time counts.
WITH alike AS NOT MATERIALIZED (
    SELECT
        rid, failure_id, asset, occurred_at, file, line,
        hash(occurred_at::DATE, asset, fleet, lru, position, code) AS sort
    FROM failures
    WHERE occurred_at IS NOT NULL
)
SELECT rid, coalesce(failure_id, asset) AS label, file, line
FROM alike
WHERE sort IN (SELECT sort FROM alike GROUP BY sort HAVING count(*) > 1)
QUALIFY occurred_at - lag(occurred_at) OVER (PARTITION BY sort ORDER BY occurred_at, rid)
    <= to_minutes(if(asset IS NULL, 0, 10))
