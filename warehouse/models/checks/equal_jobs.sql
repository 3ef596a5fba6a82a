-- One row per job without an id that equals an earlier one of its file.
-- reads: all_jobs, row_versions_work_orders
-- form: view
-- needs: work_orders
-- finding: job with no id and equal to another in the same file
-- advice: Each counts as a job of its own. If it is the same job, map work_order_id.
SELECT rid, NULL::VARCHAR AS label, file, line
FROM all_jobs SEMI JOIN (FROM row_versions_work_orders WHERE nth > 1) USING (rid)
