-- One row per failure in the window that no corrective job names.
-- reads: all_failures
-- form: view
SELECT rid, failure_id AS label, file, line
FROM all_failures
WHERE NOT has_repair AND decision <> 'excused' AND occurred_at::DATE BETWEEN $window.first AND $window.last
