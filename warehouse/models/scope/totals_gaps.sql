-- One row per stretch in the window that a fleet's totals skip.
SELECT fleet, since, until
FROM (
    SELECT
        fleet,
        lag(period_end) OVER (PARTITION BY fleet ORDER BY period_start) + 1 AS since,
        period_start - 1 AS until
    FROM summaries
    WHERE coalesce($fleet IS NULL OR fleet = $fleet, true)
)
WHERE since <= until AND since <= $last AND until >= $first
ORDER BY since, fleet
