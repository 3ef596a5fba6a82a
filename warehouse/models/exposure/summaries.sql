-- One row per accepted row of totals, with the failures in it that the log does not have.
-- reads: current_totals, all_failures
WITH logged AS (
    SELECT fleet, occurred_at::DATE AS day, count(*) AS failures
    FROM all_failures
    WHERE decision IS DISTINCT FROM 'excused'
    GROUP BY ALL
)
SELECT
    totals.fleet, period_start, period_end, file, sheet, line,
    greatest(totals.failures - coalesce(sum(logged.failures), 0), 0)::BIGINT AS unlogged,
    -- Totals that count under half of what the log has can't show that it lacks nothing.
    2 * sum(least(totals.failures, coalesce(sum(logged.failures), 0))) OVER its
        >= sum(coalesce(sum(logged.failures), 0)) OVER its AS confirms_log
FROM current_totals AS totals
LEFT JOIN logged
    ON day BETWEEN period_start AND period_end AND (totals.fleet IS NULL OR totals.fleet = logged.fleet)
WHERE NOT quarantined
GROUP BY rid, totals.fleet, period_start, period_end, file, sheet, line, totals.failures
WINDOW its AS (PARTITION BY totals.fleet)
