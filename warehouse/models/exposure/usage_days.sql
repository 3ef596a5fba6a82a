-- One row per day of an asset's usage, spread evenly. A car adds nothing to its train's.
-- reads: current_usage, register
-- form: view
SELECT
    asset, coalesce(usage.fleet, register.fleet) AS fleet, cars,
    each_day(period_start, period_end, $horizon.first, $horizon.last) AS day,
    coalesce(distance_km, operating_h * $project.mean_speed_kmh) / (period_end - period_start + 1) AS km,
    coalesce(operating_h, distance_km / $project.mean_speed_kmh) / (period_end - period_start + 1) AS h,
    day - aged_from AS age_days
FROM current_usage AS usage JOIN register USING (asset)
WHERE NOT quarantined AND NOT is_car AND coalesce(distance_km, operating_h) IS NOT NULL
