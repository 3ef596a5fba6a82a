-- One row per fleet and LRU or code: its failures, and its repeats by chance.
-- reads: repeat_kinds, all_failures, repeat_failures
SELECT
    named.fleet, named.lru, named.code, failures, expected,
    coalesce(repeats, 0) AS repeats,
    coalesce(after_no_fault_found, 0) AS after_no_fault_found
FROM (
    SELECT fleet, lru, if(lru IS NULL, code, NULL) AS code, kinds.failures, expected
    FROM repeat_kinds AS kinds JOIN all_failures USING (rid)
) AS named
LEFT JOIN (
    SELECT
        fleet, lru, if(lru IS NULL, code, NULL) AS code,
        count(*) AS repeats,
        count(*) FILTER (after_no_fault_found) AS after_no_fault_found
    FROM repeat_failures
    GROUP BY ALL
) AS seen
    ON seen.fleet IS NOT DISTINCT FROM named.fleet AND seen.lru IS NOT DISTINCT FROM named.lru
    AND seen.code IS NOT DISTINCT FROM named.code
ORDER BY named.fleet, named.lru, named.code
