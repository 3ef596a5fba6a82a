-- One row: the day of the last failure or, with none, of the last other record that has a date.
SELECT coalesce(
    (SELECT max(occurred_at) FROM failures WHERE occurred_at::DATE <= $today),
    (SELECT max(occurred_at) FROM lone_repairs WHERE occurred_at::DATE <= $today),
    (SELECT max(at_) FROM (
        SELECT started_at AS at_ FROM current_downtime
        UNION ALL
        SELECT counted_at FROM current_fleet_counts
    ) WHERE at_::DATE <= $today)
)::DATE
