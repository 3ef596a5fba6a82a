-- One row per job that names a failure which no delivery has.
-- reads: unmatched_jobs
-- form: view
SELECT rid, failure_id AS label, file, line FROM unmatched_jobs WHERE failure_id IS NOT NULL AND NOT left_out
