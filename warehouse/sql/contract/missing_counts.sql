-- One row per fleet that lacks counts on some of its peak days: how many days, and the first.
WITH counted AS (
    SELECT fleet, counted_at::DATE AS day, count(*) AS counts, max(required) = 0 AS no_peak
    FROM current_fleet_counts
    WHERE counted_at >= $first AND counted_at < $last + 1 AND ($fleet IS NULL OR fleet = $fleet)
    GROUP BY ALL
),
-- A fleet that is counted morning and evening owes both.
usual AS (
    SELECT fleet, isodow(day) AS weekday, ceil(median(counts)) AS counts
    FROM counted WHERE no_peak IS NOT true GROUP BY ALL
),
in_service AS (
    SELECT fleet, min(first_day) AS first, max(last_day) AS last FROM $clock GROUP BY fleet
),
owing AS (
    SELECT fleet FROM counted
    UNION
    -- Counts that name no fleet are of all the fleets together.
    SELECT fleet FROM in_service
    WHERE fleet IS NOT NULL AND NOT EXISTS (FROM counted WHERE fleet IS NULL)
),
due AS (
    SELECT
        owing.fleet,
        $first + unnest(range(
            coalesce(if($registered, first, NULL), $first) - $first,
            least(if($registered, last, NULL), $last_due) - $first + 1
        ))::INTEGER AS day
    FROM owing LEFT JOIN in_service USING (fleet)
)
SELECT due.fleet, count(*), min(due.day)
FROM due
LEFT JOIN counted ON counted.fleet IS NOT DISTINCT FROM due.fleet AND counted.day = due.day
LEFT JOIN usual ON usual.fleet IS NOT DISTINCT FROM due.fleet AND weekday = isodow(due.day)
WHERE list_contains($weekdays, isodow(due.day)) AND no_peak IS NOT true
    AND coalesce(counted.counts, 0) < coalesce(usual.counts, 1)
GROUP BY due.fleet
ORDER BY due.fleet
