-- One row per job that names a failure which no delivery has.
-- reads: unmatched_jobs
-- form: view
-- needs: work_orders
-- finding: job naming a failure that is not in the log
-- advice: Such a job is a repair of its own. Check whether failures are missing from the log.
SELECT rid, failure_id AS label, file, line FROM unmatched_jobs WHERE failure_id IS NOT NULL AND NOT left_out
