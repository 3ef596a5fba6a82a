-- One row per failure in the window that no corrective job names.
SELECT rid, failure_id AS label, file, line
FROM failures
WHERE NOT has_repair AND decision <> 'excused' AND occurred_at::DATE BETWEEN $first AND $last
