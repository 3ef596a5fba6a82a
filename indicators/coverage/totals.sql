-- One row per accepted row of totals that reaches into the days watched, in order within its fleet.
SELECT
    fleet, source, period_start - $first AS first, period_end - $first AS last, failures,
    coalesce(distance_km, operating_h) AS amount
FROM current_totals
WHERE NOT quarantined AND period_end >= $first AND period_start <= $last
ORDER BY fleet, period_start
