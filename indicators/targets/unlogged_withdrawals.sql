-- One row: the failures in one scope that withdrew a train, and those of them for which the
-- downtime log has no spell within a day.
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
SELECT count(*), count(*) FILTER ((occurred_at <= until) IS NOT true)
FROM withdrawals ASOF LEFT JOIN spells ON spells.train = withdrawals.train AND occurred_at >= since
