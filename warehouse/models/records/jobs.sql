-- One row per current work order, with its time. `shared_rid` says which of two failures with one id it
-- is for: the one on its asset, else one that counts.
WITH chosen AS (
    SELECT
        jobs.rid,
        arg_min(shared_ids.rid, (
            jobs.asset IS DISTINCT FROM shared_ids.asset, shared_ids.decision IS NOT DISTINCT FROM 'excused',
            shared_ids.quarantined, shared_ids.rid
        )) AS shared_rid
    FROM current_work_orders AS jobs JOIN shared_ids USING (failure_id)
    GROUP BY jobs.rid
)
SELECT
    jobs.* REPLACE (known(coalesce(work_type, 'corrective'), 'work_type', unknown) AS work_type),
    coalesce(shared_rid, 0) AS shared_rid,
    coalesce(work_type, 'corrective') = 'corrective' AS may_repair,
    active_h IS NULL AND coalesce($steps) IS NULL AS by_elapsed_time,
    CASE WHEN NOT quarantined THEN coalesce(
        active_h,
        CASE WHEN coalesce($steps) IS NOT NULL THEN ($sum_of_steps) / 60 END,
        hours_between(started_at__utc, finished_at__utc)
    ) END AS job_h
FROM current_work_orders AS jobs LEFT JOIN chosen USING (rid)
