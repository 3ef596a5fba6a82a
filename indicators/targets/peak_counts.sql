-- One row per count that is or may be in one scope, in order of time within each fleet. Spare
-- trains at one peak make up for nothing at another. An unknown figure is taken at its worst.
WITH counts AS (
    SELECT
        *,
        coalesce(required, max(required) OVER its, 1) AS needed,
        -- More trains than a fleet can have would hide a shortage.
        (available > 3 * greatest(max(required) OVER its, median(available) OVER its, 1)) IS true AS too_many,
        -- Beside the fleets' own counts, one of no fleet may be their sum.
        quarantined OR too_many OR $suspended IS NULL OR fleet IS NULL AND (
            $fleet IS NOT NULL OR count(fleet) OVER (PARTITION BY counted_at::DATE) > 0
        ) AS doubtful
    FROM current_fleet_counts
    WHERE (counted_at >= $first AND counted_at < $last + 1) IS NOT false
        AND coalesce(fleet = $fleet, true) AND $suspended IS NOT true
    WINDOW its AS (PARTITION BY fleet)
)
SELECT
    dense_rank() OVER (ORDER BY fleet, date_trunc('month', counted_at)) AS month,
    needed::DOUBLE AS required,
    greatest(needed - if(too_many, 0, coalesce(available, 0)), 0)::DOUBLE AS short,
    doubtful
FROM counts
WHERE needed > 0 OR doubtful
ORDER BY fleet, counted_at, rid
