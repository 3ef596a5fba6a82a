-- One row per fleet, LRU and code in the log, with a number for its LRU or, if it has none, its code.
-- reads: all_failures
SELECT *, dense_rank() OVER (ORDER BY fleet, lru, if(lru IS NULL, code, NULL))::INTEGER AS kind
FROM (SELECT DISTINCT fleet, lru, code FROM all_failures)
WHERE coalesce(lru, code) IS NOT NULL
