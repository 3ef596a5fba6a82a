-- One row per accepted row of totals, with the failures in it that the log does not have.
-- reads: current_totals, all_failures
WITH logged AS (
    SELECT fleet, grouping(fleet) = 1 AS of_all, occurred_at::DATE AS day, count(*) AS failures
    FROM all_failures
    WHERE decision IS DISTINCT FROM 'excused' AND day IS NOT NULL AND $facts.has_totals
    GROUP BY GROUPING SETS ((fleet, day), (day))
),
in_period AS (
    SELECT rid, sum(failures) AS failures
    FROM (
        SELECT rid, fleet, each_day(period_start, period_end, first, last) AS day
        FROM current_totals, (SELECT min(day) AS first, max(day) AS last FROM logged)
        WHERE NOT quarantined
    ) AS days
    JOIN logged ON logged.day = days.day
        AND of_all = (days.fleet IS NULL) AND logged.fleet IS NOT DISTINCT FROM days.fleet
    GROUP BY rid
)
SELECT
    totals.fleet, period_start, period_end, file, sheet, line,
    greatest(totals.failures - coalesce(logged.failures, 0), 0)::BIGINT AS unlogged,
    -- Totals that count under half of what the log has can't show that it lacks nothing.
    2 * sum(least(totals.failures, coalesce(logged.failures, 0))) OVER its
        >= sum(coalesce(logged.failures, 0)) OVER its AS confirms_log
FROM current_totals AS totals
LEFT JOIN in_period AS logged USING (rid)
WHERE NOT quarantined
WINDOW its AS (PARTITION BY totals.fleet)
