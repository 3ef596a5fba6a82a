-- One row per job that has no current failure. `left_out` says that its failure was filtered or
-- retired: the job then goes with it.
-- reads: jobs, all_jobs, delivered_failures
WITH unmatched AS MATERIALIZED (
    SELECT *, if(failure_id IS NULL, rid, 0) AS alone
    FROM jobs SEMI JOIN (SELECT rid FROM all_jobs WHERE failure IS NULL) USING (rid)
),
left_out AS (
    SELECT DISTINCT failure_id FROM delivered_failures SEMI JOIN unmatched USING (failure_id)
)
SELECT unmatched.*, left_out.failure_id IS NOT NULL AS left_out
FROM unmatched LEFT JOIN left_out USING (failure_id)
