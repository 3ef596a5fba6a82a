-- One row per current work order, with its time. `twin` says which of two failures with one id it
-- is for: the one on its asset, else one that counts.
WITH chosen AS (
    SELECT
        jobs.rid,
        arg_min(twins.rid, (
            jobs.asset IS DISTINCT FROM twins.asset, twins.decision IS NOT DISTINCT FROM 'excused',
            twins.quarantined, twins.rid
        )) AS twin
    FROM current_work_orders AS jobs JOIN twins USING (failure_id)
    GROUP BY jobs.rid
)
SELECT
    jobs.* REPLACE (known(coalesce(work_type, 'corrective'), 'work_type', unknown) AS work_type),
    coalesce(twin, 0) AS twin,
    coalesce(work_type, 'corrective') = 'corrective' AS may_repair,
    active_h IS NULL AND coalesce($steps) IS NULL AS by_elapsed_time,
    CASE WHEN NOT quarantined THEN coalesce(
        active_h,
        CASE WHEN coalesce($steps) IS NOT NULL THEN ($sum_of_steps) / 60 END,
        hours_between(started_at__utc, finished_at__utc)
    ) END AS job_h
FROM current_work_orders AS jobs LEFT JOIN chosen USING (rid)
