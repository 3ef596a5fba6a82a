-- One row: the first day of which there is any record of running, failing or standing.
SELECT min(day) FROM (
    SELECT min(day) AS day FROM daily WHERE origin <> 'calendar'
    UNION ALL SELECT min(occurred_at)::DATE FROM all_failures WHERE occurred_at >= $first
    UNION ALL SELECT min(started_at)::DATE FROM current_downtime WHERE started_at >= $first
    UNION ALL SELECT min(counted_at)::DATE FROM current_fleet_counts WHERE counted_at >= $first
)
