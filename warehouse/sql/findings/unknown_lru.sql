-- One row per failure of an LRU that its fleet is not listed as carrying.
SELECT rid, lru AS label, file, line
FROM failures
ANTI JOIN carried ON carried.lru = failures.lru AND coalesce(carried.fleet = failures.fleet, true)
    AND (carried.fleet IS NOT NULL OR failures.fleet IS NULL)
WHERE lru IS NOT NULL
