-- One row per current work order, with its time. `shared_rid` says which of two failures with one id it
-- is for: the one on its asset, else one that counts. A task has no time, since its job has that.
WITH preferred AS (
    SELECT
        failure_id, asset, grouping(asset) = 1 AS on_any,
        arg_min(rid, (decision IS NOT DISTINCT FROM 'excused', quarantined, rid)) AS rid
    FROM shared_ids
    GROUP BY GROUPING SETS ((failure_id, asset), (failure_id))
),
chosen AS (
    SELECT jobs.rid, coalesce(on_its.rid, anywhere.rid) AS shared_rid
    FROM current_work_orders AS jobs
    JOIN (FROM preferred WHERE on_any) AS anywhere USING (failure_id)
    LEFT JOIN (FROM preferred WHERE NOT on_any) AS on_its
        ON on_its.failure_id = jobs.failure_id AND on_its.asset IS NOT DISTINCT FROM jobs.asset
)
SELECT
    jobs.* REPLACE (
        known(coalesce(jobs.work_type, tasks.work_type, 'corrective'), 'work_type', unknown) AS work_type,
        $of_its_tasks
    ),
    coalesce(shared_rid, 0) AS shared_rid,
    coalesce(jobs.work_type, tasks.work_type, 'corrective') = 'corrective' AS may_repair,
    is_task IS true AS is_task,
    same_unit IS true AS same_unit,
    task_quarantined IS true AS task_quarantined,
    if(has_tasks, tasks.by_elapsed_time, $by_elapsed_time) AS by_elapsed_time,
    CASE WHEN is_task THEN 0 WHEN has_tasks AND NOT quarantined THEN tasks.job_h ELSE $own_hours END
        AS job_h
FROM current_work_orders AS jobs LEFT JOIN chosen USING (rid) LEFT JOIN tasks USING (rid)
