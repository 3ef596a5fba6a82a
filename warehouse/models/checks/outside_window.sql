-- One row per record that lies wholly on one side of the project's window.
-- reads: all_failures, lone_repairs, current_usage, current_totals
-- form: view
SELECT rid, day::VARCHAR AS label, file, line, day > $window.last AS late, last_day < $window.first AS early
FROM (
    SELECT rid, occurred_at::DATE AS day, day AS last_day, file, line FROM all_failures
    UNION ALL SELECT rid, occurred_at::DATE AS day, day, file, line FROM lone_repairs
    UNION ALL SELECT rid, period_start, period_end, file, line FROM current_usage
    UNION ALL SELECT rid, period_start, period_end, file, line FROM current_totals
)
WHERE late OR early
