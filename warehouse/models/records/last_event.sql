-- One row: the day of the last failure or, with none, of the last other record that has a date;
-- and whether any of them lies in the future, and so does not count yet.
WITH events AS (
    SELECT 1 AS rank, occurred_at::DATE AS day FROM all_failures
    UNION ALL SELECT 2, occurred_at::DATE FROM lone_repairs
    UNION ALL SELECT 3, started_at::DATE FROM current_downtime
    UNION ALL SELECT 3, counted_at::DATE FROM current_fleet_counts
),
ends AS (
    SELECT rank, max(if(day <= $today, day, NULL)) AS last_past, max(day) AS last
    FROM events
    GROUP BY rank
)
SELECT arg_min(last_past, rank), coalesce(max(last) > $today, false) FROM ends
