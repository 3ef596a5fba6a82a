-- One row per spell of downtime, on its first day.
SELECT source, train, fleet, started_at::DATE AS day FROM all_downtime
