-- One row per count that is or may be in one scope, in order of time within each fleet. Spare
-- trains at one peak make up for nothing at another. An unknown figure is taken at its worst.
WITH counts AS (
    SELECT
        *,
        coalesce(required, max(required) OVER (PARTITION BY fleet), 1) AS needed,
        -- Beside the fleets' own counts, one of no fleet may be their sum.
        quarantined OR fleet IS NULL AND (
            $fleet IS NOT NULL OR count(fleet) OVER (PARTITION BY counted_at::DATE) > 0
        ) AS doubtful
    FROM current_fleet_counts
    WHERE (counted_at >= $first AND counted_at < $last + 1) IS NOT false
        AND coalesce(fleet = $fleet, true)
)
SELECT
    dense_rank() OVER (ORDER BY fleet, date_trunc('month', counted_at)) AS month,
    needed::DOUBLE AS required,
    greatest(needed - coalesce(available, 0), 0)::DOUBLE AS short,
    doubtful
FROM counts
WHERE needed > 0 OR doubtful
ORDER BY fleet, counted_at, rid
