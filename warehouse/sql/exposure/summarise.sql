-- Marks the days whose failures are known only from totals: they count with their row, or not at all.
UPDATE daily
SET whole_from = period_start, whole_to = period_end, summarised = true
FROM (
    SELECT
        fleets.fleet,
        $first + unnest(days_of(period_start, period_end))::INTEGER AS day,
        period_start, period_end
    FROM summaries JOIN fleets ON summaries.fleet IS NULL OR summaries.fleet = fleets.fleet
    WHERE unlogged > 0 OR NOT $has_log
) AS covered
WHERE covered.fleet IS NOT DISTINCT FROM daily.fleet AND covered.day = daily.day;

-- With no log, a day that no totals cover has no record of its failures.
DELETE FROM daily WHERE NOT summarised AND NOT $has_log;
