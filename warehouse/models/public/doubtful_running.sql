-- One row per record of running that is not believable.
-- reads: doubted_periods
SELECT asset, fleet, period_start, period_end, distance_km, operating_h, why, source, file, sheet, line
FROM doubted_periods
ORDER BY period_start, rid, distance_km
