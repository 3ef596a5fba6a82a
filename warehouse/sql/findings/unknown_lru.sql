-- One row per failure of an LRU that its fleet, or with no fleet any, is not listed as carrying.
SELECT rid, failures.lru AS label, file, line
FROM failures
ANTI JOIN (SELECT fleet, lru FROM carried UNION SELECT NULL, lru FROM carried) AS listed
    ON listed.lru = failures.lru AND listed.fleet IS NOT DISTINCT FROM failures.fleet
WHERE failures.lru IS NOT NULL
