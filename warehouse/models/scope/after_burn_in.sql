-- One row per row of daily, less each asset's first days. A fleet's own row loses the share of its
-- trains that are new on that day.
WITH shares AS (
    SELECT own.fleet, day, avg((day - aged_from >= $days)::INTEGER) AS share
    FROM (SELECT DISTINCT fleet, day FROM daily WHERE asset IS NULL) AS own
    JOIN register ON own.fleet IS NULL OR register.fleet = own.fleet
    WHERE NOT is_car AND day BETWEEN aged_from AND coalesce(retired_on, day)
    GROUP BY ALL
),
weighed AS (
    SELECT
        daily.*,
        CASE
            WHEN asset IS NOT NULL THEN (age_days >= $days)::INTEGER
            ELSE coalesce(share, (daily.day - $start >= $days)::INTEGER)
        END AS share_kept
    FROM daily
    LEFT JOIN shares ON shares.fleet IS NOT DISTINCT FROM daily.fleet AND shares.day = daily.day
)
SELECT * REPLACE (km * share_kept AS km, h * share_kept AS h) FROM weighed WHERE share_kept > 0
