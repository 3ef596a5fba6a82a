-- One row per record of running, as it was given: a row of usage or totals, or a meter's step from
-- one day's last reading to the next, with the place of the later reading.
-- reads: current_usage, current_totals, meter_values, register
-- form: view
WITH days_read AS (
    FROM meter_values
    WINDOW by_time AS (PARTITION BY meter, measure, life ORDER BY read_at, rid)
    QUALIFY lag(rid) OVER by_time IS NULL OR (lead(read_at) OVER by_time)::DATE IS DISTINCT FROM read_at::DATE
),
given AS (
    SELECT
        'usage' AS origin, asset, fleet, period_start, period_end,
        period_end - period_start + 1.0 AS days, distance_km, operating_h, rid, source, file, sheet, line
    FROM current_usage WHERE NOT quarantined
    UNION ALL
    SELECT
        'totals', NULL, fleet, period_start, period_end,
        period_end - period_start + 1, distance_km, operating_h, rid, source, file, sheet, line
    FROM current_totals WHERE NOT quarantined
    UNION ALL
    SELECT
        'readings', asset, NULL, (lag(read_at) OVER by_time)::DATE, (read_at - INTERVAL 1 MICROSECOND)::DATE,
        greatest(hours_between(lag(read_at) OVER by_time, read_at) / 24, 1),
        if(measure = 'odometer_km', value - lag(value) OVER by_time, NULL),
        if(measure = 'hour_meter_h', value - lag(value) OVER by_time, NULL),
        rid, source, file, sheet, line
    FROM days_read
    WINDOW by_time AS (PARTITION BY meter, measure, life ORDER BY read_at, rid)
)
SELECT given.* REPLACE (coalesce(given.fleet, register.fleet) AS fleet), registered, retired_on
FROM given LEFT JOIN register USING (asset)
WHERE period_start IS NOT NULL AND is_car IS NOT true
