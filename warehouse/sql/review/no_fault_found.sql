-- One row per fleet and LRU. Excused reports stay in: finding no fault is a common excuse.
SELECT
    fleet, lru,
    count(*) AS reports,
    count(*) FILTER (events.no_fault_found) AS no_fault_found,
    count(*) FILTER (events.no_fault_found) / count(*) AS share
FROM $standing AS events
WHERE in_window AND NOT quarantined
GROUP BY ALL
ORDER BY ALL
