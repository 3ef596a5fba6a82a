-- One row per failure in the window that no corrective job names.
-- reads: all_failures
-- form: view
-- needs: work_orders
-- finding: failure with no corrective job
-- advice: There is no repair time without one. Deliver the work orders, with failure_id filled in.
SELECT rid, failure_id AS label, file, line
FROM all_failures
WHERE NOT has_repair AND decision <> 'excused' AND occurred_at::DATE BETWEEN $window.first AND $window.last
