-- One row per asset and day that is in one scope. Nothing else decides what exposure counts.
SELECT
    asset, fleet, day, km, h, cars * car_share AS cars, summarised, doubt,
    in_doubt OR doubt IS NOT NULL AS in_doubt
FROM $daily AS daily
WHERE day BETWEEN $first AND $last
    AND (whole_from IS NULL OR whole_from >= $first AND whole_to <= $last)
    AND ($fleet IS NULL OR fleet = $fleet)
