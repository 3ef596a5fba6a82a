-- One row per job that has no current failure. `left_out` says that its failure was filtered or
-- retired: the job then goes with it.
WITH strays AS MATERIALIZED (
    SELECT *, if(failure_id IS NULL, rid, 0) AS alone
    FROM jobs SEMI JOIN (SELECT rid FROM work_orders WHERE failure IS NULL) USING (rid)
),
left_out AS (
    SELECT DISTINCT failure_id FROM delivered_failures SEMI JOIN strays USING (failure_id)
)
SELECT strays.*, left_out.failure_id IS NOT NULL AS left_out
FROM strays LEFT JOIN left_out USING (failure_id)
