-- One row per job that has neither an end nor a time, 60 days after it was raised.
-- reads: all_jobs, all_failures
-- form: view
-- needs: work_orders
-- finding: job still open and untimed after 60 days
-- advice: Close each with its times: long repairs that stay open flatter the MTTR.
SELECT job.rid, work_order_id AS label, job.file, job.line
FROM (FROM all_jobs WHERE finished_at IS NULL AND job_h IS NULL AND NOT quarantined) AS job
LEFT JOIN all_failures ON all_failures.rid = job.failure
WHERE coalesce(reported_at, started_at, occurred_at)::DATE < $window.last - 60
