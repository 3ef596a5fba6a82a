-- One row per fleet and LRU. Excused reports stay in: finding no fault is a common excuse.
-- reads: project_failures, all_failures
SELECT
    fleet, lru,
    count(*) AS reports,
    count(*) FILTER (events.no_fault_found) AS no_fault_found,
    count(*) FILTER (events.no_fault_found) / count(*) AS share
FROM project_failures AS events
WHERE in_window AND NOT quarantined
    AND EXISTS (FROM all_failures WHERE all_failures.no_fault_found IS NOT NULL)
GROUP BY ALL
ORDER BY ALL
