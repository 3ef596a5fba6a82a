-- One row per failure in one scope that withdrew a train, and whether the downtime log has no spell
-- within a day of it.
WITH spells AS (
    SELECT
        train,
        started_at - INTERVAL 1 DAY AS since,
        max(coalesce(ended_at + INTERVAL 1 DAY, 'infinity'))
            OVER (PARTITION BY train ORDER BY started_at) AS until
    FROM all_downtime
    WHERE started_at IS NOT NULL
),
withdrawals AS (
    SELECT train, occurred_at FROM $standing
    WHERE withdrawn AND standing <> 'out' AND train IS NOT NULL AND occurred_at IS NOT NULL
)
SELECT withdrawals.train, $days AS days, (occurred_at <= until) IS NOT true AS unlogged
FROM withdrawals ASOF LEFT JOIN spells ON spells.train = withdrawals.train AND occurred_at >= since
