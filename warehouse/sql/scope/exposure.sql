-- One row per asset and day that is in one scope. Nothing else decides what exposure counts.
SELECT asset, fleet, day, km, h, cars, summarised
FROM $daily AS daily
WHERE day BETWEEN $first AND $last
    AND (whole_from IS NULL OR whole_from >= $first AND whole_to <= $last)
    AND ($fleet IS NULL OR fleet = $fleet)
    -- An LRU that is listed only for other fleets is not at risk in this one.
    AND ($lru IS NULL OR $carried)
