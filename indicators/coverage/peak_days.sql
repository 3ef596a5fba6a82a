-- One row per fleet and peak day on which it owes counts. Today's peaks may be still to come.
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
            least(if($registered, last, NULL), $last, $today - 1) - $first + 1
        ))::INTEGER AS day
    FROM owing LEFT JOIN in_service USING (fleet)
)
SELECT
    due.fleet, due.day,
    no_peak IS true OR coalesce(counted.counts, 0) >= coalesce(usual.counts, 1) AS is_counted,
    NOT is_counted AND (due.day <= $complete_to) IS true AS confirmed
FROM due
LEFT JOIN counted ON counted.fleet IS NOT DISTINCT FROM due.fleet AND counted.day = due.day
LEFT JOIN usual ON usual.fleet IS NOT DISTINCT FROM due.fleet AND weekday = isodow(due.day)
WHERE list_contains($weekdays, isodow(due.day))
