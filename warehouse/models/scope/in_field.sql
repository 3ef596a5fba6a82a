-- One row per row of some days whose own value of a field could meet a condition. The value is
-- that of the day's usage, else that of its train in the register.
WITH of_usage AS (
    SELECT asset, if(asset IS NULL, fleet, NULL) AS fleet, day, if(min(value) = max(value), min(value), NULL) AS value
    FROM (
        SELECT asset, fleet, $of_usage AS value, each_day(period_start, period_end, $first, $last) AS day
        FROM current_usage WHERE NOT quarantined
    )
    GROUP BY ALL
),
of_assets AS (
    SELECT asset, if(min(value) = max(value), min(value), NULL) AS value
    FROM (SELECT asset, $of_assets AS value FROM current_assets) GROUP BY asset
),
valued AS (
    SELECT days.*, coalesce(of_usage.value, of_assets.value) AS $field
    FROM $days AS days
    LEFT JOIN of_usage ON of_usage.day = days.day AND of_usage.asset IS NOT DISTINCT FROM days.asset
        AND of_usage.fleet IS NOT DISTINCT FROM if(days.asset IS NULL, days.fleet, NULL)
    LEFT JOIN of_assets ON of_assets.asset = days.asset
)
SELECT * EXCLUDE ($field) REPLACE (coalesce(doubt, if($field IS NULL, $doubt, NULL)) AS doubt)
FROM valued
WHERE $field IS NULL OR $possible
