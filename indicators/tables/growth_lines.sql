-- One row per end of a growth plot's fitted lines.
-- reads: growth, growth_points
WITH starts AS (
    SELECT level, fleet, min(exposure) AS first_exposure FROM growth_points GROUP BY ALL
),
ends AS (
    SELECT growth.*, unnest([first_exposure, growth.exposure]) AS reached
    FROM growth
    JOIN starts ON growth.level = starts.level AND growth.fleet IS NOT DISTINCT FROM starts.fleet
    WHERE beta IS NOT NULL
)
SELECT
    level,
    fleet,
    axis,
    reached AS exposure,
    -- The fit passes through all the failures at the window's end. With a steep one, `scale` is
    -- too small for a double to hold.
    failures * pow(reached / ends.exposure, beta) AS crow_failures,
    pow(reached, duane_alpha) / nullif(duane_k, 0) AS duane_mtbf
FROM ends
ORDER BY level, fleet, reached
