-- One row per day of an asset's usage, spread evenly. A car adds nothing to its train's.
SELECT
    asset, coalesce(usage.fleet, register.fleet) AS fleet, cars,
    $first + unnest(days_of(period_start, period_end))::INTEGER AS day,
    either_km(distance_km, operating_h) / (period_end - period_start + 1) AS km,
    either_h(distance_km, operating_h) / (period_end - period_start + 1) AS h,
    day - aged_from AS age_days
FROM current_usage AS usage JOIN register USING (asset)
WHERE NOT quarantined AND NOT is_car AND coalesce(distance_km, operating_h) IS NOT NULL
