-- One row per job without an id that equals an earlier one of its file.
-- reads: all_jobs, row_versions_work_orders
-- form: view
SELECT rid, NULL::VARCHAR AS label, file, line
FROM all_jobs SEMI JOIN (FROM row_versions_work_orders WHERE nth > 1) USING (rid)
