-- One row per formation of a known car, quarantined ones too, with the days that it may cover.
WITH given AS (
    SELECT
        *,
        min(starts_on) FILTER (NOT quarantined) OVER (
            PARTITION BY asset ORDER BY starts_on RANGE BETWEEN INTERVAL 1 DAY FOLLOWING AND UNBOUNDED FOLLOWING
        ) AS next_start
    FROM current_formations
    -- An export may list a train among its own cars.
    WHERE asset IS NOT NULL AND parent IS DISTINCT FROM asset
)
SELECT
    rid, asset, parent,
    coalesce(starts_on, $earliest),
    coalesce(
        ends_on,
        if(starts_on IS NULL OR list_contains(unknown, 'ends_on'), NULL, next_start - 1),
        $latest
    ),
    quarantined, file, line
FROM given
