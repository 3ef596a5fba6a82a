-- One row per current failure whose id another has too: from two sources, or twice in one file.
SELECT rid, failure_id, asset, decision, quarantined
FROM current_failures
WHERE $possible AND failure_id IN (
    SELECT failure_id FROM current_failures GROUP BY failure_id HAVING count(*) > 1
)
