-- One row if any usage or reading has no usable date: how many, and the first. One that is dated
-- ahead only loses its running, unless it may be the one that should end the window.
SELECT count(*) OVER (), file, line
FROM (
    SELECT rid, file, line, false AS reset FROM current_usage WHERE period_end - period_start IS NULL
    UNION ALL
    SELECT rid, file, line, reset FROM current_readings WHERE read_at IS NULL
)
LEFT JOIN (FROM faults_usage UNION ALL FROM faults_readings) USING (rid)
WHERE dated_ahead IS NOT true OR reset OR $ends_early
ORDER BY rid
LIMIT 1
